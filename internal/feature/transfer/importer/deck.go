package importer

import (
	"cmp"
	"slices"

	"go.yaml.in/yaml/v3"
)

func scalar(text string) *yaml.Node { return &yaml.Node{Kind: yaml.ScalarNode, Value: text} }

func textOf(n *yaml.Node, name string) string {
	if c := child(n, name); c != nil && c.Tag != "!!null" {
		return c.Value
	}
	return ""
}

func listOf(n *yaml.Node, name string) []*yaml.Node {
	if c := child(n, name); c != nil && c.Kind == yaml.SequenceNode {
		return c.Content
	}
	return nil
}

// consumerOf is the name or id by which an entity of the top level refers to its consumer.
func consumerOf(n *yaml.Node) string {
	return cmp.Or(textOf(n, "consumer"), textOf(child(n, "consumer"), "id"), textOf(child(n, "consumer"), "username"))
}

// deckKeys lists the key-auth credentials of Kong's declarative file, each with
// its consumer and what that consumer's plugins do to it. The file's other
// credentials have members called key and secret too, and are not API keys.
func (r *Reader) deckKeys(root *yaml.Node) *yaml.Node {
	keys := &yaml.Node{Kind: yaml.SequenceNode}
	plugins, consumers := map[string][]*yaml.Node{}, map[string]*yaml.Node{}
	holders := slices.Concat([]*yaml.Node{root}, listOf(root, "services"), listOf(root, "routes"))
	for _, service := range listOf(root, "services") {
		holders = append(holders, listOf(service, "routes")...)
	}
	for _, holder := range holders {
		for _, p := range listOf(holder, "plugins") {
			plugins[consumerOf(p)] = append(plugins[consumerOf(p)], p)
		}
	}
	add := func(credential, consumer *yaml.Node) {
		row := &yaml.Node{Kind: yaml.MappingNode, Line: credential.Line}
		set := func(name string, value *yaml.Node) { row.Content = append(row.Content, scalar(name), value) }
		for pair := range slices.Chunk(pairs(credential), 2) {
			if pair[0].Value != "consumer" {
				set(pair[0].Value, pair[1])
			}
		}
		username, customID, id := textOf(consumer, "username"), textOf(consumer, "custom_id"), textOf(consumer, "id")
		set("consumer", scalar(cmp.Or(username, customID, id, consumerOf(credential))))
		for _, name := range []string{"username", "custom_id"} {
			if text := textOf(consumer, name); text != "" {
				set(name, scalar(text))
			}
		}
		own := listOf(consumer, "plugins")
		for _, name := range slices.Compact([]string{username, id, consumerOf(credential)}) {
			if name != "" {
				own = slices.Concat(own, plugins[name])
			}
		}
		for _, p := range own {
			switch name := textOf(p, "name"); {
			case textOf(p, "enabled") == "false":
			case name == "request-termination":
				set("disabled", scalar("true"))
			default:
				set("restricted_by."+name, scalar("true"))
			}
		}
		if len(listOf(consumer, "acls"))+len(listOf(consumer, "groups")) > 0 {
			r.notef("a consumer's ACLs and groups are not imported")
		}
		keys.Content = append(keys.Content, row)
	}
	for _, consumer := range listOf(root, "consumers") {
		consumers[textOf(consumer, "id")], consumers[textOf(consumer, "username")] = consumer, consumer
		for _, credential := range listOf(consumer, "keyauth_credentials") {
			add(credential, consumer)
		}
	}
	delete(consumers, "")
	for _, credential := range listOf(root, "keyauth_credentials") {
		add(credential, consumers[consumerOf(credential)])
	}
	return keys
}
