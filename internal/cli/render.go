package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	pb "github.com/novaroute/novaroute/api/v1"
	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/client"
	"github.com/novaroute/novaroute/internal/frr/grammar"
	"github.com/novaroute/novaroute/internal/text/paint"
	"github.com/novaroute/novaroute/internal/text/textfile"
	"github.com/novaroute/novaroute/internal/wire"
)

type renderOptions struct {
	intents     intentFile
	agent       agent
	version     versionFlag
	output      string
	showSecrets bool
}

func renderCommand() *cobra.Command {
	var o renderOptions
	cmd := &cobra.Command{
		Use:   "render [-f INTENTS] [--resources PATH]",
		Short: "Print the frr.conf that some intents make",
		Long: `Print the complete frr.conf of an intent file, of frr-k8s's resources on one node, or of both.
Without either, print that of the running agent's intents.
FRR is never touched. Secrets are masked on the screen, and real in a file written with -o.`,
		Example: `  novaroute render -f intents.yaml --dry-run
  novaroute render -f intents.yaml --base base.conf --templates ./templates -o frr.conf
  novaroute render --resources manifests/ --node-labels rack=a
  novaroute render --dry-run`,
		Args:              cobra.NoArgs,
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE:              func(cmd *cobra.Command, _ []string) error { return o.run(cmd) },
	}
	flags := cmd.Flags()
	o.intents.addFlags(cmd)
	o.intents.resources.addFlags(cmd)
	o.version.addFlag(cmd, "FRR `release` that a base config is merged for, in place of 10.3")
	flags.Bool("dry-run", false, "leave FRR alone, as render always does")
	flags.StringVarP(&o.output, "output", "o", "", "write this `file`, in one step and with mode 0600")
	flags.BoolVar(&o.showSecrets, "show-secrets", false, "print passwords and keys")
	flags.StringVar(&o.agent.socket, "socket", cmp.Or(os.Getenv("NOVAROUTE_SOCKET"), wire.DefaultSocket), "the agent's socket `path` ($NOVAROUTE_SOCKET)")
	flags.StringVar(&o.agent.token, "token", "", "admin's `token`, without which the agent masks secrets ($NOVAROUTE_TOKEN)")
	flags.StringVar(&o.agent.tokenFile, "token-file", "", "`file` that holds admin's token")
	cmd.MarkFlagsMutuallyExclusive("token", "token-file")
	return cmd
}

func (o *renderOptions) run(cmd *cobra.Command) error {
	if err := o.intents.check(cmd); err != nil {
		return err
	}
	toFile := o.output != "" && o.output != "-"
	done := paint.Progress(cmd.ErrOrStderr(), "Rendering")
	text, err := o.text(cmd, toFile)
	done()
	switch {
	case err != nil:
		return err
	case toFile:
		return writeFile(o.output, []byte(text))
	case !o.showSecrets:
		text = frrconf.Mask(text)
	}
	_, err = io.WriteString(cmd.OutOrStdout(), text)
	return err
}

// writeFile does not put a file in the place of a device, such as /dev/null.
func writeFile(path string, data []byte) error {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return fmt.Errorf("%s is not a regular file", path)
	}
	if err := textfile.Write(path, data); err != nil {
		return fmt.Errorf("cannot write %s: %w", path, cmp.Or(errors.Unwrap(err), err))
	}
	return nil
}

func (o *renderOptions) text(cmd *cobra.Command, toFile bool) (string, error) {
	if o.intents.given() {
		o.intents.version = o.version.Version
		result, err := o.intents.render(cmd, toFile)
		if err != nil {
			return "", err
		}
		// Users pin this text, so the default does not move on with FRR.
		return result.Text(cmp.Or(o.version.Version, frrconf.Version{Major: 10, Minor: 3}))
	}
	text, err := o.agent.render(cmd.Context(), false)
	if err == nil && frrconf.Masked(text) && (toFile || o.showSecrets) {
		return o.agent.render(cmd.Context(), true)
	}
	return text, err
}

// agent is how to reach the running agent.
type agent struct{ socket, token, tokenFile string }

const agentTimeout = time.Minute

func (a agent) render(ctx context.Context, showSecrets bool) (string, error) {
	request := &pb.RenderRequest{ShowSecrets: showSecrets}
	if showSecrets {
		token, err := a.adminToken()
		if err != nil {
			return "", err
		}
		request.Owner, request.Token = intents.Admin, token
	}
	conn, err := client.Dial(a.socket)
	if err != nil {
		return "", err
	}
	defer conn.Close()
	ctx, cancel := context.WithTimeout(ctx, agentTimeout)
	defer cancel()
	response, err := pb.NewRouteControlClient(conn).Render(ctx, request)
	switch failure := status.Convert(err); {
	case err == nil:
		return response.Config, nil
	case failure.Code() == codes.Unavailable && strings.Contains(failure.Message(), "permission denied"):
		return "", fmt.Errorf("no permission to use the agent's socket %s", a.socket)
	case failure.Code() == codes.Unavailable:
		return "", fmt.Errorf("no agent answers at %s: give -f to render an intent file", a.socket)
	default:
		return "", fmt.Errorf("the agent says: %s", failure.Message())
	}
}

func (a agent) adminToken() (string, error) {
	if a.tokenFile != "" {
		text, err := textfile.Read(a.tokenFile)
		return strings.TrimSpace(string(text)), err
	}
	token := cmp.Or(a.token, os.Getenv("NOVAROUTE_TOKEN"))
	if token == "" {
		return "", errors.New("the config has secrets, which the agent gives only for admin's token: use --token-file or NOVAROUTE_TOKEN")
	}
	return token, nil
}

// versionFlag is --frr-version.
type versionFlag struct{ frrconf.Version }

func (v *versionFlag) addFlag(cmd *cobra.Command, usage string) {
	cmd.Flags().Func("frr-version", usage, func(text string) (err error) {
		v.Version, err = frrconf.ParseVersion(text)
		return err
	})
	_ = cmd.RegisterFlagCompletionFunc("frr-version", cobra.FixedCompletions(strings.Fields(strings.Trim(fmt.Sprint(grammar.Releases()), "[]")), cobra.ShellCompDirectiveNoFileComp))
}
