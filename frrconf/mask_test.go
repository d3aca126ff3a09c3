package frrconf

import (
	"strings"
	"testing"
)

func TestMask(t *testing.T) {
	for _, line := range []string{
		"password S3", "enable password 8 S3", " neighbor 10.0.0.2  password\tS3\r\n", "neigh e1 pass S3",
		"neighbor password password S3", "neighbor 10.0.0.2 password S3 ",
		"ip ospf authentication-key S3 10.0.0.1", "ip ospf message-digest-key 1 md5 S3",
		"area 1 virtual-link 1.1.1.1 authentication message-digest message-digest-key 1 md5 S3",
		"ipv6 ospf6 authentication key-id 1 hash-algo md5 key S3", "key-string S3", "ip rip authentication string S3",
		"isis password md5 S3", "openfabric password clear S3", "area-password md5 S3 authenticate snp validate", "domain-password clear S3",
		"tcp-md5-auth S3", "ip nhrp authentication S3", "msdp peer 1.1.1.1 password S3",
		"line 3: % Unknown command: neighbor x password S3\nrouter bgp 1 > no neighbor x password S3",
	} {
		masked := Mask(line)
		if strings.Contains(masked, "S3") || !Masked(masked) {
			t.Errorf("%q is masked as %q", line, masked)
		}
		if want := strings.ReplaceAll(line, "S3", hidden); masked != want && !strings.Contains(line, "password password") {
			t.Errorf("got %q, want %q", masked, want)
		}
	}
	for _, line := range []string{
		"neighbor 10.0.0.2 passive", "ip ospf passive 10.0.0.1", "key chain K", "key 1", "service password-encryption",
		"ip ospf authentication message-digest", "area 1 range 10.0.0.0/8", "no neighbor 10.0.0.2 password",
		"ip rip authentication key-chain K", " description the password is elsewhere",
	} {
		if masked := Mask(line); masked != line || Masked(line) {
			t.Errorf("%q is masked as %q", line, masked)
		}
	}
}

func TestMaskHidesSecretsThatLookLikeKeywords(t *testing.T) {
	for line, want := range map[string]string{
		"neighbor x password md5":         "neighbor x password " + hidden,
		"neighbor x password description": "neighbor x password " + hidden,
		"neighbor description password a": "neighbor description password " + hidden,
	} {
		if got := Mask(line); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
