'use strict';

// The pages work without this script. It adds local times, copying, and guards
// against losing or leaking a secret by accident.

/**
 * @param {string} selector
 * @param {ParentNode} [within]
 * @returns {HTMLElement[]}
 */
function all(selector, within = document) {
  return Array.from(within.querySelectorAll(selector), (element) => /** @type {HTMLElement} */ (element));
}

/** @type {Record<string, Intl.DateTimeFormat>} */
const formats = {
  date: new Intl.DateTimeFormat(undefined, { dateStyle: 'medium' }),
  time: new Intl.DateTimeFormat(undefined, { dateStyle: 'medium', timeStyle: 'short' }),
  hour: new Intl.DateTimeFormat(undefined, { timeStyle: 'short' }),
  full: new Intl.DateTimeFormat(undefined, { dateStyle: 'full', timeStyle: 'long' }),
};

for (const time of document.querySelectorAll('time')) {
  const at = new Date(time.dateTime);
  time.title = formats.full.format(at);
  if (time.dataset.show) time.textContent = formats[time.dataset.show].format(at);
}

/** @param {Promise<string>} text */
async function writeClipboard(text) {
  if (window.isSecureContext && 'ClipboardItem' in window) {
    // Safari allows a write only during the click, so the item takes a promise.
    const blob = text.then((value) => new Blob([value], { type: 'text/plain' }));
    await Promise.all([text, navigator.clipboard.write([new ClipboardItem({ 'text/plain': blob })])]);
    return;
  }
  // Plain HTTP has no clipboard API.
  const value = await text;
  /** @param {ClipboardEvent} event */
  const fill = (event) => {
    event.clipboardData?.setData('text/plain', value);
    event.preventDefault();
  };
  document.addEventListener('copy', fill);
  const copied = document.execCommand('copy');
  document.removeEventListener('copy', fill);
  if (!copied) throw new Error('the browser refused to copy');
}

/**
 * @param {HTMLElement} button
 * @param {() => Promise<string>} text
 */
function copies(button, text) {
  const label = button.textContent;
  const announcer = all('#announcer')[0];
  button.addEventListener('click', async () => {
    const outcome = await writeClipboard(text()).then(() => 'Copied', () => 'Not copied');
    button.textContent = announcer.textContent = outcome;
    setTimeout(() => {
      button.textContent = label;
      announcer.textContent = '';
    }, 2000);
  });
}

const csrf = () => all('[name=csrf]')[0].getAttribute('value') ?? '';
const secret = () => all('[data-secret]')[0]?.dataset.secret ?? '';

for (const button of all('[data-copy]')) {
  copies(button, async () => {
    const whole = /** @type {HTMLElement} */ (all(`#${button.dataset.copy}`)[0].cloneNode(true));
    for (const part of all('[data-masked]', whole)) part.textContent = secret();
    return whole.textContent ?? '';
  });
}

for (const button of all('[data-fetch]')) {
  copies(button, async () => {
    const body = new URLSearchParams({ csrf: csrf() });
    const answer = await fetch(button.dataset.fetch ?? '', { method: 'POST', body, headers: { Accept: 'text/plain' }, redirect: 'error' });
    if (!answer.ok) throw new Error(`status ${answer.status}`);
    return answer.text();
  });
}

for (const button of all('[data-reveal]')) {
  button.addEventListener('click', () => {
    const show = button.textContent === 'Reveal';
    button.textContent = show ? 'Hide' : 'Reveal';
    for (const part of all('[data-masked]')) part.textContent = show ? secret() : (part.dataset.masked ?? '');
  });
}

for (const answer of all('[data-secret]')) {
  // A reload then shows what was made, and does not send the form again.
  history.replaceState(null, '', answer.dataset.next);
  // Going back must not bring the secret out of the browser's memory.
  addEventListener('pagehide', () => answer.remove());
  addEventListener('pageshow', (event) => event.persisted && location.reload());
}

// A portal link's token is its fragment, which only a script can read.
for (const field of all('#link-field')) {
  const take = () => {
    field.hidden = location.hash.length > 1;
    /** @type {HTMLInputElement} */ (all('#link')[0]).value = location.hash;
  };
  take();
  addEventListener('hashchange', take);
}

// A key that was cut short is looked up too, so that the page does not show it as a filter.
for (const form of all('[data-finds-keys]')) {
  form.addEventListener('submit', (event) => {
    const typed = /** @type {HTMLInputElement} */ (all('input[name=q]', form)[0]).value;
    if (!/_(live|test)_[0-9A-Za-z]{20}/.test(typed)) return;
    event.preventDefault();
    const lookup = Object.assign(document.createElement('form'), { method: 'post', action: '/find' });
    for (const [name, value] of [['csrf', csrf()], ['q', typed]]) {
      lookup.append(Object.assign(document.createElement('input'), { type: 'hidden', name, value }));
    }
    document.body.appendChild(lookup).submit();
  });
}

// The second half of a double click would replace the answer that holds the secret.
let lastSent = -Infinity;
for (const form of all('form[method=post]')) {
  form.addEventListener('submit', (event) => {
    if (event.timeStamp - lastSent < 5000) event.preventDefault();
    else lastSent = event.timeStamp;
  });
}
addEventListener('pageshow', () => {
  lastSent = -Infinity;
});
