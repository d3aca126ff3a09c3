package ctl

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	pb "github.com/novaroute/novaroute/api/v1"
	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/wire"
)

// intentFileStart is how YAML or JSON can begin, and a prefix cannot.
var intentFileStart = regexp.MustCompile(`^(\{|---|%YAML|["']?[A-Za-z_-]+["']?\s*:(\s|$))`)

func (s *settings) syncCommand() *cobra.Command {
	command := &cobra.Command{
		Use:     "sync-prefixes",
		GroupID: groupChange,
		Short:   "Make an owner's prefixes of one source equal to a file",
		Long: `Make an owner's prefixes of one source equal to a file, all or nothing. A prefix that stays
does not flap. An empty list withdraws them all.

The file has one prefix a line, with comments after "#", and the flags give their attributes.
Or it is an intent file, of which the owner's prefixes are taken.`,
		Example: examples("sync-prefixes --source vip -f vips.txt --communities 65001:100\nsync-prefixes --source vip -f intents.yaml --dry-run"),
	}
	read, model := addFileFlag(command), &pb.AdvertisePrefixRequest{}
	addOptions(command, model, append([]option{sourceOption}, entryOptions...))
	require(command, "source")
	s.addChangeFlags(command)
	command.RunE = func(*cobra.Command, []string) error {
		in, err := read()
		if err != nil {
			return err
		}
		request := &pb.SyncPrefixesRequest{Source: model.Source}
		c := change{request: request, owner: s.ActingOwner(), title: "sync-prefixes " + intents.Source(model.Source).String()}
		if !intentFileStart.MatchString(in.firstLine()) {
			request.Entries, c.entryPlace, err = readPrefixList(in, model)
		} else if i := slices.IndexFunc(entryOptions, func(o option) bool { return command.Flags().Changed(o.flag) }); i >= 0 {
			err = fmt.Errorf("--%s is for a plain list: an intent file says that for each prefix", entryOptions[i].flag)
		} else {
			request.Entries, err = readOwnersPrefixes(command, in, &c)
		}
		if err != nil {
			return err
		}
		if len(in.text) == 0 {
			warn(command, "%s is empty, which withdraws every prefix of the source", in.name)
		}
		return s.makeOne(command, c)
	}
	return command
}

// readPrefixList leaves bad lines to the agent, which lists them along with what policy refuses.
func readPrefixList(in input, model *pb.AdvertisePrefixRequest) (entries []*pb.PrefixEntry, place func(index int) string, err error) {
	var prefixes []string
	var numbers []int
	number := 0
	for line := range strings.Lines(string(in.text)) {
		number++
		if withoutComment(line) == "" {
			continue
		}
		if len(prefixes) == wire.MaxBatch {
			return nil, nil, fmt.Errorf("%s:%d: more than the limit of %d prefixes", in.name, number, wire.MaxBatch)
		}
		prefixes, numbers = append(prefixes, withoutComment(line)), append(numbers, number)
	}
	return entriesLike(model, prefixes), func(index int) string { return fmt.Sprintf("%s:%d", in.name, numbers[index]) }, nil
}

// readOwnersPrefixes needs the file to name the owner, so that a wrong file is not read as an empty list.
func readOwnersPrefixes(command *cobra.Command, in input, c *change) ([]*pb.PrefixEntry, error) {
	file, err := readIntentFile(command, in)
	if err != nil {
		return nil, err
	}
	owners, err := file.ownersToSend(c.owner)
	switch {
	case err != nil:
		return nil, err
	case len(file.owners) == 0:
		return nil, fmt.Errorf("%s names no owner; to withdraw a whole source, give an empty file", in.name)
	case len(owners) > 1:
		return nil, fmt.Errorf("%s has several owners: choose one with --owner", in.name)
	}
	c.owner, c.entryPlace = owners[0], file.placeIn(owners[0], "prefixes")
	entries := file.prefixEntries(c.owner)
	for _, entry := range entries {
		if entry.Source == pb.Source_SOURCE_DEFAULT {
			entry.Source = pb.Source_SOURCE_UNSPECIFIED
		}
	}
	return entries, nil
}
