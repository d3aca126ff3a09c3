package agent

import (
	"context"
	"fmt"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/testing/protocmp"

	pb "github.com/novaroute/novaroute/api/v1"
	"github.com/novaroute/novaroute/internal/client"
	"github.com/novaroute/novaroute/internal/testing/agenttest"
	"github.com/novaroute/novaroute/internal/testing/lab"
)

// onOneRouter starts an agent on the newest FRR, for a test of what does not depend on the release.
func onOneRouter(t *testing.T, configs ...string) *agenttest.Agent {
	t.Parallel()
	return agenttest.Start(t, lab.Start(t, lab.Newest(), "zebra", "staticd", "bgpd", "bfdd"), append([]string{withBGP}, configs...)...)
}

// joinPages makes a call in pages of some size, and joins them.
func joinPages(t *testing.T, owner *agenttest.Owner, method string, size int) (whole proto.Message, pages int) {
	t.Helper()
	for token := ""; pages == 0 || token != ""; pages++ {
		page := owner.Call(method, fmt.Sprintf(`"page_size": %d, "page_token": %q`, size, token))
		token = page.(client.Page).GetNextPageToken()
		if whole == nil {
			whole = page
		} else {
			proto.Merge(whole, page)
		}
	}
	whole.ProtoReflect().Clear(whole.ProtoReflect().Descriptor().Fields().ByName("next_page_token"))
	return whole, pages
}

func TestPagesAddUpToTheWholeReply(t *testing.T) {
	a := onOneRouter(t, `{"originated_prefixes": [{"prefix": "10.8.0.0/16"}, {"prefix": "10.9.0.0/16"}], "redistribute": [{"from": "kernel"}],
		"owners": {"novanet": {"review": true}}}`)
	admin := a.Register("admin")
	for i := 1; i <= 3; i++ {
		admin.Peer(fmt.Sprint("10.0.0.1", i), 65002, `"bfd_enabled": true`)
		admin.Call("EnableBFD", fmt.Sprintf(`"peer_address": "10.0.0.1%d"`, i+1))
		admin.Advertise(fmt.Sprintf("192.0.2.%d/32", i))
		admin.Advertise(fmt.Sprintf("2001:db8::%d/128", i))
		admin.Call("AddRoute", fmt.Sprintf(`"prefix": "10.%d.0.0/16", "blackhole": true`, i))
		admin.Call("EnableLiveness", fmt.Sprintf(`"interface_name": "lo", "local_ip": "10.0.0.1", "peer_ip": "10.0.0.2%d"`, i))
		a.Router.Run("ip", "route", "add", "blackhole", fmt.Sprintf("172.16.%d.0/24", i))
	}
	a.Register("novanet").Advertise("10.5.0.0/24") // which waits for review
	a.Settle()
	await(t, "the redistributed prefixes", func() bool { return len(admin.Call("ListPrefixes", "").(*pb.ListPrefixesResponse).Prefixes) == 12 })
	equal(t, "BFD sessions", len(a.Status().BfdSessions), 4)

	for method, entries := range map[string]int{"GetStatus": 18, "ListPrefixes": 12, "GetLiveness": 3} {
		for _, size := range []int{1, 2, 5, 100} {
			lab.Eventually(t, fmt.Sprint(method, " in pages of ", size), func() error { // the sessions' states may change in between
				got, pages := joinPages(t, admin, method, size)
				diff := cmp.Diff(admin.Call(method, ""), got, protocmp.Transform(), protocmp.IgnoreFields(&pb.FRRStatus{}, "uptime"))
				if diff != "" || pages != (entries+size-1)/size {
					return fmt.Errorf("%d pages, which differ by\n%s", pages, diff)
				}
				return nil
			})
		}
		refused(t, admin, method, `"page_token": "MSAyIDM"`, codes.InvalidArgument, "page_token")
	}

	// The rows before a token, and the one that it was made of, may go.
	first := admin.Call("ListPrefixes", `"page_size": 2`).(*pb.ListPrefixesResponse)
	admin.Withdraw("192.0.2.1/32")
	admin.Withdraw("192.0.2.2/32")
	next := admin.Call("ListPrefixes", fmt.Sprintf(`"page_size": 1, "page_token": %q`, first.NextPageToken)).(*pb.ListPrefixesResponse)
	equal(t, "the next row", next.Prefixes[0].Prefix, "192.0.2.3/32")
	equal(t, "current_prefixes", admin.Call("Register", `"reassert_intents": true, "omit_prefixes": true`).(*pb.RegisterResponse).CurrentPrefixes, nil)
}

func TestALongListReachesAStockClientAndHasASummary(t *testing.T) {
	const count = 3000
	a, ctx := onOneRouter(t), context.Background()
	admin, long := a.Register("admin"), &pb.PrefixAttributes{}
	for i := range 50 {
		long.LargeCommunities = append(long.LargeCommunities, fmt.Sprintf("4200000000:4200000000:42000000%02d", i))
	}
	request := &pb.AddPrefixesRequest{Owner: admin.Name, Token: admin.Token}
	for i := range count {
		request.Entries = append(request.Entries, &pb.PrefixEntry{Prefix: fmt.Sprintf("198.18.%d.%d/32", i/250, i%250), Attributes: long})
	}
	request.Entries[count-1].RequireInstalled = true
	_, err := a.Client.AddPrefixes(ctx, request)
	must(t, err)
	a.Settle()

	conn, err := grpc.NewClient("unix://"+a.Socket, grpc.WithTransportCredentials(insecure.NewCredentials()))
	must(t, err)
	defer conn.Close()
	stock := pb.NewRouteControlClient(conn)
	_, err = stock.GetStatus(ctx, &pb.GetStatusRequest{})
	equal(t, "the code without pages", status.Code(err), codes.ResourceExhausted)
	whole, err := client.AllPages(ctx, stock.GetStatus, &pb.GetStatusRequest{})
	must(t, err)
	list, err := client.AllPages(ctx, stock.ListPrefixes, &pb.ListPrefixesRequest{})
	must(t, err)
	equal(t, "rows", []int{len(whole.Prefixes), len(list.Prefixes)}, []int{count, count})

	ctl := func(args ...string) string {
		out, err := exec.Command(lab.Build(t, "cmd/novaroutectl"), slices.Concat([]string{"--socket", a.Socket}, args)...).Output()
		must(t, err)
		return string(out)
	}
	summary := ctl("status")
	contains(t, "the summary", summary, "3000, of which 2999 are applied and 0 failing", "198.18.11.249/32", "zebra has no route installed")
	equal(t, "rows of the summary", strings.Count(summary, "198.18."), 1)
	for _, args := range [][]string{{"status", "--all"}, {"status", "-o", "json"}, {"prefixes"}} {
		equal(t, fmt.Sprint("rows of ", args), strings.Count(ctl(args...), "198.18."), count)
	}
}
