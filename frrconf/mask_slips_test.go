package frrconf

import (
	"strings"
	"testing"
)

func TestMaskHidesSecretsInLinesThatFRRWouldRefuse(t *testing.T) {
	for _, line := range []string{
		"neighbor 10.0.0.2 password 7 S3", "neighbor 10.0.0.2 password encrypted S3", "ip ospf message-digest-key 1 md5 7 S3",
		"ip ospf authentication md5 7 S3", "ip ospf mesage-digest-key 1 md5 S3", "ip ospf authentication-key 7 S3", "key-string 7 S3",
		"neighbor 10.0.0.2 pasword S3", "neighbor 10.0.0.2 passwrod S3", "neighbor 10.0.0.2 passwd S3", "keystring S3",
		"neighbor 10.0.0.2 password=S3", "neighbor 10.0.0.2 password: S3", "neighbor 10.0.0.2 password\u00a0S3",
		"enable secret S3", "enable secret 5 S3", "username a secret S3", "username a privilege 15 secret 9 S3",
	} {
		if masked := Mask(line); strings.Contains(masked, "S3") || !Masked(masked) {
			t.Errorf("%q is masked as %q", line, masked)
		}
	}
	for _, line := range []string{"route-map secret permit 10", "ip rip authentication mode md5 auth-length rfc", "passive-interface eth0"} {
		if masked := Mask(line); masked != line {
			t.Errorf("%q is masked as %q", line, masked)
		}
	}
}
