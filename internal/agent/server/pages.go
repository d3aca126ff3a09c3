package server

import (
	"cmp"
	"encoding/base64"
	"fmt"
	"math"
	"net/netip"
	"slices"

	"google.golang.org/protobuf/proto"

	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/agent/ledger"
	"github.com/novaroute/novaroute/internal/wire"
)

// pageBytes ends a page. What is left of 4 MiB is room for its last row, and for the fields that are no list.
const pageBytes = 2 << 20

// A part is one of the sources of a reply's rows. They come in this order.
type part int

const (
	storedPart part = iota
	originatedPart
	observedPart
)

// A place is where a row belongs among all pages. It does not move when other rows come or go.
type place struct {
	part part
	id   intents.ID
}

func (p place) compare(o place) int { return cmp.Or(cmp.Compare(p.part, o.part), p.id.Compare(o.id)) }

const placeFormat = "%d %d %d %d %t %q %q %q %q"

func (p place) token() string {
	key := p.id.Key
	prefix, _ := key.Prefix.MarshalText()
	return base64.RawURLEncoding.EncodeToString(
		fmt.Appendf(nil, placeFormat, p.part, key.Kind, key.Protocol, key.Source, key.IPv6, key.VRF, key.Name, prefix, p.id.Owner))
}

func parsePlace(token string) (p place, ok bool) {
	var prefix string
	key := &p.id.Key
	text, _ := base64.RawURLEncoding.DecodeString(token)
	_, _ = fmt.Sscanf(string(text), placeFormat, &p.part, &key.Kind, &key.Protocol, &key.Source, &key.IPv6, &key.VRF, &key.Name, &prefix, &p.id.Owner)
	key.Prefix, _ = netip.ParsePrefix(prefix)
	return p, p.token() == token // which no fault above survives
}

// A page gathers the rows of one reply, which are offered to it in the order of their places.
type page struct {
	from place
	// rows and bytes are the room that is left.
	rows, bytes int
	// whole is set for a request that asks for no pages.
	whole bool
	// next is the token of the first row that found no room.
	next string
}

type pagedRequest interface {
	GetPageSize() uint32
	GetPageToken() string
}

func pageFor(m pagedRequest) (*page, error) {
	size, token := m.GetPageSize(), m.GetPageToken()
	if size == 0 && token == "" {
		return &page{rows: math.MaxInt32, bytes: math.MaxInt, whole: true}, nil
	}
	p := &page{rows: int(min(cmp.Or(size, wire.MaxPage), wire.MaxPage)), bytes: pageBytes}
	if token == "" {
		return p, nil
	}
	var ok bool
	p.from, ok = parsePlace(token)
	if !ok {
		return nil, invalid("page_token", "is not the next_page_token of a reply")
	}
	return p, nil
}

// look returns the stored entries that may be on the page, and one more.
func (p *page) look(l *ledger.Ledger, keep func(intents.ID) bool) ledger.Look {
	if p.from.part != storedPart {
		return l.LookFrom(intents.ID{}, 0, keep)
	}
	return l.LookFrom(p.from.id, p.rows+1, keep)
}

// admits reports whether a row is on the page. If so, the caller builds it and has it counted.
func (p *page) admits(at place) bool {
	if p.next != "" || !p.whole && at.compare(p.from) < 0 {
		return false
	}
	if p.rows == 0 || p.bytes <= 0 {
		p.next = at.token()
		return false
	}
	p.rows--
	return true
}

// counted takes a row's size from the page's room.
func counted[Row proto.Message](p *page, row Row) Row {
	if !p.whole {
		p.bytes -= proto.Size(row)
	}
	return row
}

// rowsOn returns the rows of those items that are on a page. The items may come in any order.
func rowsOn[Item any, Row proto.Message](p *page, in part, items []Item, idOf func(Item) intents.ID, rowOf func(Item) Row) (rows []Row) {
	if !p.whole {
		items = slices.SortedFunc(slices.Values(items), func(a, b Item) int { return idOf(a).Compare(idOf(b)) })
	}
	for _, item := range items {
		if p.admits(place{in, idOf(item)}) {
			rows = append(rows, counted(p, rowOf(item)))
		}
	}
	return rows
}
