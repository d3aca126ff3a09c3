package liveness

import (
	"bytes"
	"encoding/hex"
	"strings"
	"testing"
	"time"
)

const ms = time.Millisecond

var vectors = map[string]packet{
	"20400328 11223344 00000000 000f4240 000f4240 00000000 00000000": {
		state: Down, detectMult: 3, discriminator: 0x11223344, desiredTX: time.Second, requiredRX: time.Second,
	},
	"20c00328 aabbccdd 11223344 000493e0 000493e0 01010203 04000000": {
		state: Up, detectMult: 3, discriminator: 0xaabbccdd, echo: 0x11223344, desiredTX: 300 * ms, requiredRX: 300 * ms,
		passive: true, software: software{1, 2, 3, channelDev},
	},
	"20000528 00000001 ffffffff 0000c350 002dc6c0 00000801 00000000": {
		state: AdminDown, detectMult: 5, discriminator: 1, echo: 0xffffffff, desiredTX: 50 * ms, requiredRX: 3 * time.Second,
		software: software{0, 8, 1, 0},
	},
}

func wire(t testing.TB, vector string) []byte {
	b, err := hex.DecodeString(strings.ReplaceAll(vector, " ", ""))
	if err != nil {
		t.Fatal(err)
	}
	return append(b, make([]byte, 12)...)
}

func TestVectors(t *testing.T) {
	for vector, p := range vectors {
		if got := p.encode(); !bytes.Equal(got[:], wire(t, vector)) {
			t.Errorf("encoded %x, want %s", got, vector)
		}
		if got, dropped := decode(wire(t, vector)); got != p || dropped != "" {
			t.Errorf("decoded %s as %+v, %q", vector, got, dropped)
		}
	}
}

func TestDropReasons(t *testing.T) {
	for _, test := range []struct {
		size          int
		first, length byte
		want          dropReason
	}{
		{39, 0, 0, dropShort},
		{40, 0, 41, dropBadLength},
		{40, 0x40, 40, dropBadVersion},
		{40, 0x3f, 40, ""},
		{1500, 0x20, 40, ""},
	} {
		b := make([]byte, test.size)
		b[0], b[3] = test.first, test.length
		if _, got := decode(b); got != test.want {
			t.Errorf("%+v: got %q", test, got)
		}
	}
}

// FuzzPacket checks that a packet comes back as it was, less its unused bits.
func FuzzPacket(f *testing.F) {
	for vector := range vectors {
		f.Add(wire(f, vector))
	}
	f.Add([]byte{})
	f.Add(append([]byte{0x3f, 0xff, 0, 40}, bytes.Repeat([]byte{0xff}, 50)...))
	f.Fuzz(func(t *testing.T, b []byte) {
		p, dropped := decode(b)
		if dropped != "" {
			return
		}
		var want [packetSize]byte
		copy(want[:], b[:25])
		want[0] &= 0xe0
		want[1] &= 0xc0
		want[20] &= flagPassive
		if got := p.encode(); got != want {
			t.Errorf("%x from version %s came back as %x", b, p.software, got)
		}
	})
}

func TestSoftware(t *testing.T) {
	for release, want := range map[string]string{
		"v1.2.3": "1.2.3", "v1.2.3+dirty": "1.2.3", "v1.0.0-rc.1": "1.0.0-rc", "0.3.0-beta2": "0.3.0-beta",
		"v1.2.3-4-gabcdef": "1.2.3-other", "v1.300.0": "1.255.0", "dev": "0.0.0-dev",
	} {
		if got := parseSoftware(release).String(); got != want {
			t.Errorf("%s: got %s, want %s", release, got, want)
		}
	}
}
