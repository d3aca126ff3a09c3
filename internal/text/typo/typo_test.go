package typo

import "testing"

func TestNear(t *testing.T) {
	for pair, want := range map[[2]string]bool{
		{"review", "review"}: true, {"reviwe", "review"}: true, {"revew", "review"}: true, {"reviewed", "review"}: true,
		{"passwd", "password"}: true, {"mya", "may"}: true, {"mays", "may"}: true,
		{"note", "port"}: false, {"passive", "password"}: false, {"", "may"}: false, {"comment", "review"}: false,
	} {
		if got := Near(pair[0], pair[1]); got != want {
			t.Errorf("%q: got %v", pair, got)
		}
	}
}
