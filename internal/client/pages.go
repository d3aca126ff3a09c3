package client

import (
	"context"

	"google.golang.org/grpc"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/novaroute/novaroute/internal/wire"
)

// A Page is a reply that may go on in another.
type Page interface {
	proto.Message
	GetNextPageToken() string
}

// AllPages makes a call for one page after another, and joins the replies. An agent that knows no
// pages answers the first call in full.
func AllPages[Request proto.Message, Reply Page](ctx context.Context, call func(context.Context, Request, ...grpc.CallOption) (Reply, error), request Request) (Reply, error) {
	request = proto.CloneOf(request)
	set(request, "page_size", protoreflect.ValueOfUint32(wire.MaxPage))
	whole, err := call(ctx, request)
	for err == nil && whole.GetNextPageToken() != "" {
		set(request, "page_token", protoreflect.ValueOfString(whole.GetNextPageToken()))
		set(whole, "next_page_token", protoreflect.ValueOfString(""))
		var page Reply
		page, err = call(ctx, request)
		if err == nil {
			proto.Merge(whole, page)
		}
	}
	return whole, err
}

func set(m proto.Message, field protoreflect.Name, value protoreflect.Value) {
	m.ProtoReflect().Set(m.ProtoReflect().Descriptor().Fields().ByName(field), value)
}
