package ctl

import (
	"encoding"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/spf13/cobra"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	pb "github.com/novaroute/novaroute/api/v1"
	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/text/fields"
	"github.com/novaroute/novaroute/internal/wire"
)

// An option is a field of a request that a flag, or a key in a list of actions, sets.
type option struct {
	flag string
	// path names the field, such as "peer.hold_time".
	path string
	help string
}

// name is the field's own name.
func (o option) name() string { return o.path[strings.LastIndexByte(o.path, '.')+1:] }

// find returns the option's field and the message that holds it, which it creates if need be.
func (o option) find(request proto.Message) (protoreflect.Message, protoreflect.FieldDescriptor) {
	holder := request.ProtoReflect()
	if outer, _, nested := strings.Cut(o.path, "."); nested {
		holder = holder.Mutable(fieldOf(holder, outer)).Message()
	}
	return holder, fieldOf(holder, o.name())
}

func (o option) descriptor(request proto.Message) protoreflect.FieldDescriptor {
	_, field := o.find(request.ProtoReflect().New().Interface())
	return field
}

func fieldOf(m protoreflect.Message, name string) protoreflect.FieldDescriptor {
	return m.Descriptor().Fields().ByName(protoreflect.Name(name))
}

// set reads one value into the field, or adds it to a list. The agent checks whether it makes sense.
func (o option) set(request proto.Message, text string) error {
	holder, field := o.find(request)
	text = fields.Respell(o.name(), text)
	if peer, isPeer := holder.Interface().(*pb.BGPPeer); isPeer && o.name() == "remote_as" {
		var as intents.RemoteAS
		err := as.UnmarshalText([]byte(text))
		wire.SetRemoteAS(peer, as)
		return err
	}
	value, err := parseValue(field, text)
	switch {
	case err != nil:
	case field.IsList():
		holder.Mutable(field).List().Append(value)
	default:
		holder.Set(field, value)
	}
	return err
}

// setAll sets each value in turn, up to the first that cannot be read.
func (o option) setAll(request proto.Message, texts []string) error {
	for _, text := range texts {
		if err := o.set(request, text); err != nil {
			return err
		}
	}
	return nil
}

func parseValue(field protoreflect.FieldDescriptor, text string) (protoreflect.Value, error) {
	switch field.Kind() {
	case protoreflect.BoolKind:
		value, err := strconv.ParseBool(text)
		if err != nil {
			err = errors.New("must be true or false")
		}
		return protoreflect.ValueOfBool(value), err
	case protoreflect.Uint32Kind:
		value, err := strconv.ParseUint(text, 10, 32)
		if err != nil {
			err = fmt.Errorf("must be a whole number from 0 to %d", uint32(math.MaxUint32))
		}
		return protoreflect.ValueOfUint32(uint32(value)), err
	case protoreflect.EnumKind:
		value, err := enumParsers[field.Enum().Name()](text)
		return protoreflect.ValueOfEnum(value), err
	}
	return protoreflect.ValueOfString(validUTF8(text)), nil
}

// validUTF8 makes text fit to be sent, so that the agent can say what is wrong with it. We return
// no error here: the flag library would quote the text, and it may be a password.
func validUTF8(text string) string { return strings.ToValidUTF8(text, string(utf8.RuneError)) }

// enumParsers take the names that intent files take. The numbers of the two are the same.
var enumParsers = map[protoreflect.Name]func(string) (protoreflect.EnumNumber, error){
	"AddressFamily":   parseEnum[intents.Family],
	"GracefulRestart": parseEnum[intents.GracefulRestart],
	"LivenessMode":    parseEnum[intents.LivenessMode],
	"LocalASMode":     parseEnum[intents.LocalASMode],
	"PeerType":        parseEnum[intents.PeerType],
	"Protocol":        parseEnum[intents.Protocol],
	"Source":          parseEnum[intents.Source],
}

func parseEnum[T ~uint8, P interface {
	*T
	encoding.TextUnmarshaler
}](text string) (protoreflect.EnumNumber, error) {
	var value T
	err := P(&value).UnmarshalText([]byte(text))
	return protoreflect.EnumNumber(value), err
}

// A fieldFlag writes straight into a request. It implements pflag.Value.
type fieldFlag struct {
	option
	request proto.Message
	command *cobra.Command
}

// String is empty, so that help shows no default.
func (fieldFlag) String() string { return "" }

func (f fieldFlag) Type() string { return f.descriptor(f.request).Kind().String() }

func (f fieldFlag) Set(text string) error {
	if !f.descriptor(f.request).IsList() {
		return f.set(f.request, text)
	}
	items := splitList(text)
	if items == nil && (f.flag == "peers" || f.flag == "areas") {
		warn(f.command, `--%s is empty, which means "all"`, f.flag)
	}
	return f.setAll(f.request, items)
}

func splitList(text string) (items []string) {
	for item := range strings.SplitSeq(text, ",") {
		item = strings.TrimSpace(item)
		if item != "" {
			items = append(items, item)
		}
	}
	return items
}

func addOptions(command *cobra.Command, request proto.Message, options []option) {
	for _, o := range options {
		flag := command.Flags().VarPF(fieldFlag{o, request, command}, o.flag, "", o.help)
		switch field := o.descriptor(request); field.Kind() {
		case protoreflect.BoolKind:
			flag.NoOptDefVal = "true"
		case protoreflect.EnumKind:
			_ = command.RegisterFlagCompletionFunc(o.flag, cobra.FixedCompletions(enumNames(field.Enum()), cobra.ShellCompDirectiveNoFileComp))
		}
	}
}

// enumNames lists an enum's values as people type them.
func enumNames(enum protoreflect.EnumDescriptor) (names []string) {
	values := enum.Values()
	stem := strings.TrimSuffix(string(values.Get(0).Name()), "UNSPECIFIED")
	for i := 1; i < values.Len(); i++ {
		names = append(names, strings.ToLower(strings.ReplaceAll(strings.TrimPrefix(string(values.Get(i).Name()), stem), "_", "-")))
	}
	return names
}
