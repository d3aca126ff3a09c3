package client

import (
	"context"
	"fmt"
	"strings"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/reflect/protoregistry"

	pb "github.com/novaroute/novaroute/api/v1"
)

// Method names the call that takes a request of this type, such as "ApplyPeer".
func Method(request proto.Message) string {
	return strings.TrimSuffix(string(proto.MessageName(request).Name()), "Request")
}

// Call makes the call that takes a request of this type.
func (c *Client) Call(ctx context.Context, request proto.Message) (proto.Message, error) {
	service := pb.File_v1_novaroute_proto.Services().ByName("RouteControl")
	method := service.Methods().ByName(protoreflect.Name(Method(request)))
	output, err := protoregistry.GlobalTypes.FindMessageByName(method.Output().FullName())
	if err != nil {
		return nil, err
	}
	response := output.New().Interface()
	return response, c.Invoke(ctx, fmt.Sprintf("/%s/%s", service.FullName(), method.Name()), request, response)
}

// Sign puts an owner and its token into a request, if it takes them.
func Sign(request proto.Message, owner, token string) {
	m := request.ProtoReflect()
	if fields := m.Descriptor().Fields(); fields.ByName("token") != nil {
		m.Set(fields.ByName("owner"), protoreflect.ValueOfString(owner))
		m.Set(fields.ByName("token"), protoreflect.ValueOfString(token))
	}
}

// DryRunOf returns the request for the dry run of a change, without the routes that move.
func DryRunOf(request proto.Message) *pb.DryRunRequest {
	if m, isRegister := request.(*pb.RegisterRequest); isRegister {
		// Register has no dry run. This too changes no intent, and has the token checked.
		request = &pb.DeregisterRequest{Owner: m.Owner, Token: m.Token}
	}
	dryRun := (&pb.DryRunRequest{SkipRoutes: true}).ProtoReflect()
	fields := dryRun.Descriptor().Oneofs().ByName("change").Fields()
	for i := range fields.Len() {
		if field := fields.Get(i); field.Message().FullName() == proto.MessageName(request) {
			dryRun.Set(field, protoreflect.ValueOfMessage(request.ProtoReflect()))
		}
	}
	return dryRun.Interface().(*pb.DryRunRequest)
}
