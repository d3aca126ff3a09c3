package server

import (
	"fmt"

	"google.golang.org/grpc/encoding"
	grpcproto "google.golang.org/grpc/encoding/proto"
	"google.golang.org/grpc/mem"
	"google.golang.org/protobuf/encoding/protowire"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
)

// Limits of a request. Its size is no bound on memory: two bytes decode to a message of two hundred.
const (
	maxRequestValues = 10_000_000
	valuesPerMessage = 10
	maxRequestDepth  = 32
)

// boundedCodec is gRPC's own, but measures a request before it decodes it.
type boundedCodec struct{ encoding.CodecV2 }

func newCodec() boundedCodec { return boundedCodec{encoding.GetCodecV2(grpcproto.Name)} }

func (c boundedCodec) Unmarshal(data mem.BufferSlice, into any) error {
	whole := data.MaterializeToBuffer(mem.DefaultBufferPool())
	defer whole.Free()
	if message, ok := into.(proto.Message); ok {
		var values tally
		if err := values.add(whole.ReadOnlyData(), message.ProtoReflect().Descriptor(), 1); err != nil {
			return err
		}
	}
	return c.CodecV2.Unmarshal(mem.BufferSlice{whole}, into)
}

// A tally counts the values of an encoded message.
type tally int

// add stops at bytes that are not protobuf, which the decoder then reports.
func (t *tally) add(data []byte, kind protoreflect.MessageDescriptor, depth int) error {
	if depth > maxRequestDepth {
		return fmt.Errorf("the request nests deeper than the limit of %d", maxRequestDepth)
	}
	for len(data) > 0 {
		number, wireType, tagLength := protowire.ConsumeTag(data)
		if tagLength < 0 {
			return nil
		}
		length := protowire.ConsumeFieldValue(number, wireType, data[tagLength:])
		if length < 0 {
			return nil
		}
		content, _ := protowire.ConsumeBytes(data[tagLength:])
		data = data[tagLength+length:]

		switch field := kind.Fields().ByNumber(number); {
		case field == nil, wireType != protowire.BytesType:
			*t++
		case field.Message() != nil:
			*t += valuesPerMessage
			if err := t.add(content, field.Message(), depth+1); err != nil {
				return err
			}
		case field.IsPacked():
			*t += tally(len(content))
		default:
			*t++
		}
		if *t > maxRequestValues {
			return fmt.Errorf("the request has more than the limit of %d values, where a message counts as %d", maxRequestValues, valuesPerMessage)
		}
	}
	return nil
}
