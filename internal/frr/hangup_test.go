package frr_test

import (
	"bufio"
	"context"
	"errors"
	"net"
	"path/filepath"
	"testing"
	"time"

	"github.com/novaroute/novaroute/internal/frr"
	"github.com/novaroute/novaroute/internal/testing/lab"
)

// zebra 10.3 crashes if its client hangs up during a long answer.
func TestZebraOutlivesAClientThatGivesUp(t *testing.T) {
	lab.EachVersion(t, func(t *testing.T, v lab.Version) {
		router := lab.Start(t, v, "zebra")
		router.AddKernelRoutes(5000)
		// The shortest limits may end a call before its command is sent, and the longest after its answer.
		for limit := time.Millisecond; limit < 50*time.Millisecond; limit *= 3 {
			cancelled, timedOut := connect(t, router, frr.Options{}), connect(t, router, frr.Options{Timeout: limit})
			ctx, cancel := context.WithTimeout(t.Context(), limit)
			_, _ = cancelled.Show(ctx, "zebra", "show ip route json")
			cancel()
			if version, err := cancelled.Show(t.Context(), "zebra", "show version"); err != nil || string(version[:9]) != "FRRouting" {
				t.Fatalf("after a cancellation at %v: %.100q, %v", limit, version, err)
			}
			_, _ = timedOut.Show(t.Context(), "zebra", "show ip route json")
			_ = timedOut.Close()
			if _, err := router.TryShow("zebra", "show version"); err != nil {
				t.Fatalf("after a timeout at %v: %v", limit, err)
			}
		}
	})
}

// A program exits after Close, and that would hang up.
func TestCloseWaitsForAnAnswerThatIsStillComing(t *testing.T) {
	dir := t.TempDir()
	listener, err := net.Listen("unix", filepath.Join(dir, "zebra.vty"))
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	closing, answered := make(chan struct{}), make(chan error, 1)
	go func() {
		socket, err := listener.Accept()
		if err != nil {
			return
		}
		defer socket.Close()
		commands := bufio.NewReader(socket)
		_, _ = commands.ReadString(0) // enable
		_, _ = socket.Write(make([]byte, 4))
		_, _ = commands.ReadString(0)
		cancel()
		<-closing
		_, err = socket.Write(make([]byte, 32<<20))
		answered <- err
	}()

	client := frr.New(frr.Options{SocketDir: dir})
	if _, err := client.Show(ctx, "zebra", "show ip route json"); !errors.Is(err, context.Canceled) {
		t.Fatalf("a cancelled call gave %v", err)
	}
	close(closing)
	_ = client.Close()
	select {
	case err := <-answered:
		if err != nil {
			t.Errorf("the daemon could not finish its answer: %v", err)
		}
	default:
		t.Error("Close returned in the middle of the answer")
	}
}
