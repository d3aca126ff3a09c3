package main

import (
	"testing"

	"github.com/google/go-cmp/cmp"
)

func TestManPage(t *testing.T) {
	got := manPage("novaroutectl", "v1", []help{
		{nil, "Talks.\n\nUsage:\n  novaroutectl [command]\n\nFlags:\n  -a  one\n  -b  two\n"},
		{[]string{"apply-peer"}, ".a \\ line that looks like a request\n"},
	})
	const want = `.TH NOVAROUTECTL 1 "" "NovaRoute v1"
.SH NAME
novaroutectl \- query and command the NovaRoute agent
.SH SYNOPSIS
.nf
\&  novaroutectl [command]
.fi
.SH DESCRIPTION
\&Talks.
.PP
.B Flags:
.nf
\&  \-a  one
\&  \-b  two
.fi
.SH COMMANDS
.SS apply\-peer
\&.a \e line that looks like a request
.SH SEE ALSO
The manual, in /usr/share/doc/novaroute.
`
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}
