package dashboard_test

import (
	"fmt"
	"net/url"
	"strings"

	"github.com/keyhold/keyhold/internal/testkit/rig"
)

func notesStayWithTheOperator(s site) {
	id, operator := rig.Unique()+"|a+b=~", s.signIn(s.masterKey)
	a, pages := rig.Account(id), "/accounts/"+url.PathEscape(id)
	made := operator.submit("/new-account", "id", id, "name", "Ada", "notes", "pays\r\nlate", "metadata", `{"plan":"pro"}`).want(303)
	equal(s.T, "the account's page", made.header.Get("Location"), pages+"/keys")
	s.master.Get(a.Path()).Want(200).Has(obj{"notes": "pays\nlate"})
	operator.get(pages+"/settings").want(200, "pays\nlate</textarea>", "The customer can see it")

	customer := s.visit(newLink(s.master, a, obj{"user": "Ada"}))
	customer.get(pages+"/settings").want(200, "visible to your account", "plan").lacks("pays", "Notes", "Delete account")
	customer.get(pages+"/events").want(200).lacks("pays", "Notes")
	customer.submit(pages+"/keys/new", "permission", "none").secret()
	customer.submit(pages+"/delete", "confirm", id).want(403)

	operator.submit(pages+"/delete", "confirm", "another", "erase", "on").want(400)
	operator.submit(pages+"/delete", "confirm", id, "erase", "on").want(303)
	equal(s.T, "the name is in the trail", strings.Contains(fmt.Sprint(s.master.List(a.Events())), "Ada"), false)
}
