package operator

import (
	"bytes"
	"context"
	"crypto/rand"
	"fmt"
	"regexp"

	corev1 "k8s.io/api/core/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/novaroute/novaroute/api/v1alpha1"
	"github.com/novaroute/novaroute/intents"
)

// variablePattern matches a token that names an environment variable. It is no secret, and only the
// agent can expand it, so it stays in the config.
var variablePattern = regexp.MustCompile(`^\$(\{[A-Za-z_]\w*\}|[A-Za-z_]\w*)$`)

// A credential is a token or password that the agent reads from a file. With neither a value
// nor a reference it gets a random value.
type credential struct {
	file  string
	value string
	ref   *v1alpha1.SecretKeyRef
}

func tokenFile(owner v1alpha1.Owner) string { return "token-" + owner.Name }
func passwordFile(peerIndex int) string     { return fmt.Sprintf("password-%d", peerIndex) }

func hasPassword(peer v1alpha1.Peer) bool {
	return peer.Password != "" || peer.PasswordSecretRef != nil
}

func owners(agent v1alpha1.AgentSpec) []v1alpha1.Owner {
	if len(agent.Owners) == 0 {
		return []v1alpha1.Owner{{Name: intents.Admin, PrefixType: "any"}}
	}
	return agent.Owners
}

func credentials(agent v1alpha1.AgentSpec) []credential {
	var all []credential
	for _, owner := range owners(agent) {
		if !variablePattern.MatchString(owner.Token) {
			all = append(all, credential{tokenFile(owner), owner.Token, owner.TokenSecretRef})
		}
	}
	if agent.BGP != nil {
		for i, peer := range agent.BGP.Peers {
			if hasPassword(peer) {
				all = append(all, credential{passwordFile(i), peer.Password, peer.PasswordSecretRef})
			}
		}
	}
	return all
}

// resolveSecrets returns every credential's value by file name. Referenced ones are copied, so
// that a pod still starts when someone has deleted their Secret.
func (r *reconciler) resolveSecrets(ctx context.Context, cluster *v1alpha1.NovaRouteCluster) (map[string][]byte, error) {
	var earlier corev1.Secret
	if err := r.Get(ctx, childKey(cluster, secretsSuffix), &earlier); client.IgnoreNotFound(err) != nil {
		return nil, err
	}
	values := map[string][]byte{}
	for _, c := range credentials(cluster.Spec.Agent) {
		switch {
		case c.ref != nil:
			value, err := r.readSecret(ctx, cluster.Namespace, *c.ref)
			if err != nil {
				return nil, fmt.Errorf("%s: %w", c.file, err)
			}
			values[c.file] = value
		case c.value != "":
			values[c.file] = []byte(c.value)
		case len(earlier.Data[c.file]) > 0:
			values[c.file] = earlier.Data[c.file]
		default:
			values[c.file] = []byte(rand.Text())
		}
	}
	return values, nil
}

func (r *reconciler) readSecret(ctx context.Context, namespace string, ref v1alpha1.SecretKeyRef) ([]byte, error) {
	var secret corev1.Secret
	if err := r.Get(ctx, client.ObjectKey{Namespace: namespace, Name: ref.Name}, &secret); err != nil {
		return nil, err
	}
	value := secret.Data[ref.Key]
	if len(bytes.TrimSpace(value)) == 0 {
		return nil, fmt.Errorf("secret %q has no value for the key %q", ref.Name, ref.Key)
	}
	return value, nil
}
