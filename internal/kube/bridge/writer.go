package bridge

import (
	"cmp"
	"context"
	"crypto/sha256"
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/metallb/frr-k8s/api/v1beta1"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/util/validation"

	pb "github.com/novaroute/novaroute/api/v1"
)

// unknownState is the agent's word for a session that FRR does not show.
const unknownState = "Unknown"

// A writer makes the writes of one report.
type writer struct {
	*cluster
	node *object
	// left is how many more objects it may write. It is negative if some had to wait.
	left int
	errs []error
}

// write reports whether an object was written. A clash with a cache that lags is mended by the next report.
func (w *writer) write(do func() error) bool {
	w.left--
	if w.left < 0 {
		return false
	}
	err := do()
	if apierrors.IsConflict(err) || apierrors.IsAlreadyExists(err) {
		w.left = -1
	} else if err != nil {
		w.errs = append(w.errs, err)
	}
	return err == nil
}

// newObject returns one of frr-k8s's, which goes when the node does.
func (w *writer) newObject(kind, name string) *object {
	o := new(object)
	o.SetGroupVersionKind(v1beta1.GroupVersion.WithKind(kind))
	o.SetName(name)
	o.SetOwnerReferences([]metav1.OwnerReference{{APIVersion: "v1", Kind: "Node", Name: w.nodeName, UID: w.node.GetUID()}})
	return o
}

// setStatus creates an object unless it exists, and writes its status unless it has that.
func setStatus[Status comparable](ctx context.Context, w *writer, kind watched, existing, fresh *object, status Status) {
	var had Status
	if existing != nil && decode(existing, &had, "status") == nil && had == status {
		return
	}
	w.write(func() (err error) {
		o := existing.DeepCopy()
		if o == nil {
			if o, err = kind.Create(ctx, fresh, metav1.CreateOptions{}); err != nil {
				return err
			}
		}
		if o.Object["status"], err = runtime.DefaultUnstructuredConverter.ToUnstructured(&status); err != nil {
			return err
		}
		_, err = kind.UpdateStatus(ctx, o, metav1.UpdateOptions{})
		return err
	})
}

func (w *writer) nodeState(ctx context.Context, status v1beta1.FRRNodeStateStatus) {
	if w.nodeStates.HasSynced() {
		setStatus(ctx, w, w.nodeStates, w.nodeStates.cached(w.nodeName), w.newObject("FRRNodeState", w.nodeName), status)
	}
}

// sessionStates has an object for each of the agent's sessions, whoever owns it. Without a status, their states are unknown.
func (w *writer) sessionStates(ctx context.Context, status *pb.GetStatusResponse) {
	kind := w.cluster.sessionStates
	if !kind.HasSynced() {
		return
	}
	existing, wanted := map[string]*object{}, map[string]v1beta1.BGPSessionStateStatus{}
	for _, o := range kind.all() {
		existing[o.GetName()] = o
		var session v1beta1.BGPSessionStateStatus
		if status == nil && decode(o, &session, "status") == nil {
			session.BGPStatus = unknownState
			if session.BFDStatus != noBFD {
				session.BFDStatus = unknownState
			}
			wanted[o.GetName()] = session
		}
	}
	for _, peer := range status.GetPeers() {
		if !strings.Contains(peer.NeighborAddress, "/") { // a listen range is no session
			wanted[nameAfter(w.nodeName, peer.Vrf, peer.NeighborAddress)] = sessionOf(w.nodeName, peer)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(wanted)) {
		session, fresh := wanted[name], w.newObject("BGPSessionState", name)
		fresh.SetLabels(map[string]string{v1beta1.BGPSessionStateNodeLabel: labelValue(w.nodeName),
			v1beta1.BGPSessionStatePeerLabel: labelValue(session.Peer), v1beta1.BGPSessionStateVRFLabel: labelValue(session.VRF)})
		setStatus(ctx, w, kind, existing[name], fresh, session)
		delete(existing, name)
	}
	for name := range existing {
		w.write(func() error {
			if err := kind.Delete(ctx, name, metav1.DeleteOptions{}); !apierrors.IsNotFound(err) {
				return err
			}
			return nil
		})
	}
}

const noBFD = "N/A"

func sessionOf(node string, peer *pb.PeerStatus) v1beta1.BGPSessionStateStatus {
	// frr-k8s spells an IPv6 address so that it can be a label's value, also in the status.
	name := peer.NeighborAddress
	if address, err := netip.ParseAddr(name); err == nil {
		name = strings.ReplaceAll(address.StringExpanded(), ":", "-")
	}
	// The agent adds a reason to some states, as in "Idle (PfxCt)".
	state, _, _ := strings.Cut(peer.State, " ")
	return v1beta1.BGPSessionStateStatus{Node: node, Peer: name, VRF: peer.Vrf, BGPStatus: state, BFDStatus: cmp.Or(peer.BfdStatus, noBFD)}
}

func hashOf(parts ...any) string {
	sum := sha256.Sum256(fmt.Appendln(nil, parts...))
	return fmt.Sprintf("%x", sum[:6])
}

// nameAfter returns a name that begins as another does, and is the same whenever some things are.
func nameAfter(name string, things ...any) string {
	const room = 200
	return strings.TrimRight(name[:min(len(name), room)], ".-") + "-" + hashOf(name, things)
}

// labelValue returns a hash of a text that cannot be a label's value.
func labelValue(text string) string {
	if len(validation.IsValidLabelValue(text)) > 0 {
		return hashOf(text)
	}
	return text
}

// events gives each fault one Event, and returns those that have theirs. An Event's name follows
// from its fault, so a bridge that restarts adds none.
func (w *writer) events(ctx context.Context, faults []fault, announced map[fault]bool) map[fault]bool {
	done := map[fault]bool{}
	for _, f := range faults {
		done[f] = announced[f] || w.write(func() error {
			now := time.Now().UTC().Format(time.RFC3339)
			_, err := w.cluster.events.Create(ctx, &object{Object: map[string]any{
				"apiVersion": "v1", "kind": "Event", "type": "Warning", "reason": "NotApplied",
				"metadata": map[string]any{"name": nameAfter(f.name, w.nodeName, f)},
				"involvedObject": map[string]any{"apiVersion": v1beta1.GroupVersion.String(), "kind": "FRRConfiguration",
					"namespace": w.namespace, "name": f.name, "uid": string(f.uid)},
				"source":  map[string]any{"component": programName, "host": w.nodeName},
				"message": "on node " + w.nodeName + ", " + f.message,
				"count":   int64(1), "firstTimestamp": now, "lastTimestamp": now,
			}}, metav1.CreateOptions{})
			if apierrors.IsAlreadyExists(err) {
				return nil
			}
			return err
		})
	}
	return done
}
