"""The rules for reusing a verdict, with no node."""

import json
import time

import pytest

from keyhold import Verdict, _clock, _kept, _reports
from keyhold._clock import Moment
from keyhold._kept import Keep, Lease, Use, Verdicts
from keyhold._question import question_of

VALID = Verdict(valid=True, code="valid")
PLAIN = question_of({})
KEEP = Keep("store", ("key", "account"), ("permission", "cost"), 60_000, 5, "ticket")


def renew(verdicts, *changed, store="store", ms=60_000, reset=False):
    return verdicts.renew(Moment.now(), Lease(store, ms, frozenset(changed), reset))


def add(verdicts, digest=b"a", question=PLAIN, asked=None, **terms):
    verdicts.add(digest, question, asked or verdicts.begin(), VALID, KEEP._replace(**terms))


@pytest.fixture
def verdicts():
    verdicts = Verdicts()
    renew(verdicts)
    renew(verdicts)
    return verdicts


def test_a_verdict_answers_only_its_own_question_and_only_so_often(verdicts):
    add(verdicts)
    assert not verdicts.reuse(b"b", PLAIN)
    assert not verdicts.reuse(b"a", question_of({"cost": 2}))
    assert [bool(verdicts.reuse(b"a", question_of({"ip": "192.0.2.1"}))) for _ in range(6)] == [True] * 5 + [False]
    assert verdicts.end_spent(b"a", PLAIN)["calls"] == 6
    assert verdicts.take_uses() == [Use("ticket", 5, 0)]


@pytest.mark.parametrize(("changed", "how"), [(["account"], {}), ([], {"reset": True}), ([], {"store": "other"})])
@pytest.mark.parametrize("when", ["just before it is asked for", "on its way", "once it is kept"])
def test_a_named_verdict_ends_and_gives_its_allotment_back(verdicts, changed, how, when):
    if when == "just before it is asked for":
        renew(verdicts, *changed, **how)
    asked = verdicts.begin()
    if when == "on its way":
        renew(verdicts, *changed, **how)
        renew(verdicts)
    add(verdicts, asked=asked)
    if when == "once it is kept":
        renew(verdicts, *changed, **how)
    assert not verdicts.reuse(b"a", PLAIN)
    assert verdicts.take_uses() == [Use("ticket", 0, 5)]


def test_older_and_other_names_end_nothing(verdicts):
    renew(verdicts, "key")
    renew(verdicts, "other")
    add(verdicts)
    renew(verdicts, "other")
    assert verdicts.reuse(b"a", PLAIN)


def test_a_verdict_that_outwaits_the_remembered_answers_is_not_kept(verdicts):
    asked = verdicts.begin()
    for _ in range(_kept.ANSWERS_REMEMBERED):
        renew(verdicts)
    add(verdicts, asked=asked)
    assert not verdicts.reuse(b"a", PLAIN)


@pytest.mark.parametrize("terms", [{"store": "other"}, {"depends_on": ("cost", "weather")}])
def test_terms_that_cannot_be_followed_keep_nothing(verdicts, terms):
    add(verdicts, **terms)
    assert not verdicts.reuse(b"a", PLAIN)
    assert verdicts.take_uses() == [Use("ticket", 0, 5)]


@pytest.mark.parametrize("clock", ["monotonic", "time"])
@pytest.mark.parametrize("short", ["lease", "verdict"])
def test_either_clock_ends_the_lease_and_the_verdict(verdicts, monkeypatch, clock, short):
    add(verdicts, ms=10_000 if short == "verdict" else 60_000)
    renew(verdicts, ms=10_000 if short == "lease" else 60_000)
    assert verdicts.reuse(b"a", PLAIN)
    monkeypatch.setattr(_kept, clock, lambda: getattr(time, clock)() + 11)
    assert not verdicts.reuse(b"a", PLAIN)


def test_a_late_answer_is_ignored(verdicts):
    add(verdicts)
    assert not verdicts.renew(Moment.now().plus(-1), Lease("store", 500, frozenset(), reset=True))
    assert verdicts.reuse(b"a", PLAIN)


def test_of_two_verdicts_the_one_with_more_calls_stays(verdicts):
    add(verdicts, calls=5, ticket="first")
    add(verdicts, calls=2, ticket="fewer")
    add(verdicts, calls=9, ticket="more")
    assert verdicts.take_uses() == [Use("fewer", 0, 2), Use("first", 0, 5)]


def test_uses_are_reported_once_and_an_idle_verdict_goes_back(verdicts):
    add(verdicts)
    add(verdicts, b"idle", asked=verdicts.begin()._replace(at=_clock.Moment.now().plus(-70)), ticket="idle")
    verdicts.reuse(b"a", PLAIN)
    assert verdicts.take_uses() == [Use("ticket", 1, 0), Use("idle", 0, 5)]
    assert verdicts.take_uses() == []
    verdicts.close()
    assert verdicts.take_uses() == [Use("ticket", 0, 4)]
    assert not renew(verdicts)


def test_verdicts_are_bounded(verdicts, monkeypatch):
    monkeypatch.setattr(_kept, "MAX_VERDICTS", 20)
    for cost in range(17):
        add(verdicts, question=question_of({"cost": cost}), ticket=f"cost {cost}")
    for n in range(5):
        add(verdicts, bytes([n]))
    assert verdicts.take_uses() == [Use("cost 0", 0, 5), Use("cost 1", 0, 5)]


@pytest.mark.parametrize(("ticket", "sizes"), [("t", [1000, 200]), ("t" * 1000, [500, 500, 200])])
def test_a_report_is_bounded(ticket, sizes):
    reports = _reports.Reports(None)
    reports.add([Use(ticket, 1, 0)] * 1200)
    assert [len(json.loads(report.body)["uses"]) for report in reports.waiting] == sizes
