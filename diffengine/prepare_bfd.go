package diffengine

import (
	"slices"
	"strings"

	"github.com/novaroute/novaroute/frrconf"
)

// handBackBFD comes before a BFD peer goes whose session a BGP neighbor goes on using. bfdd would keep
// the peer's settings on that session, and print them nowhere.
func (d *differ) handBackBFD(top place) {
	sessions := top.was.Find("bfd")
	if sessions == nil {
		return
	}
	p := top.inside(sessions, top.want.Find("bfd"))
	for _, peer := range sessions.Lines {
		if !strings.HasPrefix(peer.Text, "peer ") || len(peer.Lines) == 0 || p.want.Find(peer.Key()) != nil {
			continue
		}
		profile, used := neighborsBFD(top.want, strings.Fields(peer.Text))
		if !used {
			continue
		}
		inside := p.inside(peer, nil)
		for _, line := range peer.Lines {
			if !strings.HasPrefix(line.Text, "profile ") || profile == "" {
				d.remove(prepare, inside, line)
			} else if text := "profile " + profile; line.Text != text {
				// The session has one profile, and a "no" would leave it with none.
				d.commands[prepare] = append(d.commands[prepare], Command{Blocks: inside.blocks, Text: text, Old: line.Text, Daemons: line.Daemons()})
			}
		}
	}
}

// neighborsBFD looks for the BGP neighbor that uses a BFD peer's session, and returns its profile.
func neighborsBFD(top *frrconf.Line, peer []string) (profile string, used bool) {
	option := func(name string) string {
		if at := slices.Index(peer, name); at > 0 && at+1 < len(peer) {
			return peer[at+1]
		}
		return ""
	}
	instance, name := defaultInstanceKey, peer[1]
	if vrf := option("vrf"); vrf != "" {
		instance += " vrf " + vrf
	}
	if strings.HasPrefix(name, "fe80:") {
		name = option("interface")
	}
	router, key := top.Find(instance), "neighbor "+name+" bfd"
	return strings.TrimPrefix(textOf(router.Find(key+" profile")), key+" profile "), textOf(router.Find(key)) == key
}
