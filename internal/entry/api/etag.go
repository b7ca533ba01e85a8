package api

import (
	"strings"

	"github.com/keyhold/keyhold/internal/core/key"
)

// etag is a version as HTTP writes it. A view that embeds one sends it as a header too.
type etag struct {
	ETag string `json:"etag"`
}

func etagOf(v key.Version) etag { return etag{`"` + string(v) + `"`} }

func (e etag) header() string { return e.ETag }

// ifMatch reads If-Match. It takes a tag that a compressing proxy has marked as
// weak, and one whose quotes a shell has removed.
func (c *call) ifMatch() (versions key.Precondition, _ error) {
	lines := c.gin.Request.Header.Values("If-Match")
	if len(lines) == 0 || len(lines) == 1 && lines[0] == "*" {
		return nil, nil
	}
	for tag := range strings.SplitSeq(strings.Join(lines, ","), ",") {
		if tag = strings.Trim(strings.TrimPrefix(strings.TrimSpace(tag), "W/"), `"`); tag != "" {
			versions = append(versions, key.Version(tag))
		}
	}
	if len(versions) == 0 {
		return nil, key.Invalid("If-Match", "must be an ETag from an earlier answer, or *")
	}
	return versions, nil
}
