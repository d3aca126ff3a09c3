package operator

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"time"

	appsv1 "k8s.io/api/apps/v1"
	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/api/equality"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/client-go/tools/events"
	"k8s.io/client-go/util/workqueue"
	ctrl "sigs.k8s.io/controller-runtime"
	"sigs.k8s.io/controller-runtime/pkg/builder"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/controller"
	"sigs.k8s.io/controller-runtime/pkg/controller/controllerutil"
	"sigs.k8s.io/controller-runtime/pkg/handler"

	"github.com/novaroute/novaroute/api/v1alpha1"
)

const (
	retryDelay = 100 * time.Millisecond
	// maxMessage is the API server's limit on the text of an Event.
	maxMessage = 1024
)

// childKinds are watched by their metadata alone and read from the API server, so that the
// operator does not keep every Secret and ConfigMap of the cluster in memory.
func childKinds() []client.Object {
	return []client.Object{
		&corev1.ServiceAccount{}, &corev1.Secret{}, &corev1.ConfigMap{}, &corev1.Service{}, &appsv1.DaemonSet{},
	}
}

type reconciler struct {
	client.Client
	events events.EventRecorder
}

func addController(manager ctrl.Manager) error {
	r := &reconciler{Client: manager.GetClient(), events: manager.GetEventRecorder(operatorName)}
	watches := ctrl.NewControllerManagedBy(manager).
		For(&v1alpha1.NovaRouteCluster{}).
		Watches(&corev1.Secret{}, handler.EnqueueRequestsFromMapFunc(r.usersOfSecret), builder.OnlyMetadata).
		WithOptions(controller.Options{
			RateLimiter: workqueue.NewTypedItemExponentialFailureRateLimiter[ctrl.Request](retryDelay, time.Minute),
		})
	for _, kind := range childKinds() {
		watches = watches.Owns(kind, builder.OnlyMetadata)
	}
	return watches.Complete(r)
}

func (r *reconciler) usersOfSecret(ctx context.Context, secret client.Object) []ctrl.Request {
	var clusters v1alpha1.NovaRouteClusterList
	if err := r.List(ctx, &clusters, client.InNamespace(secret.GetNamespace())); err != nil {
		ctrl.LoggerFrom(ctx).Error(err, "cannot list the users of a Secret")
	}
	var users []ctrl.Request
	for _, cluster := range clusters.Items {
		for _, c := range credentials(cluster.Spec.Agent) {
			if c.ref != nil && c.ref.Name == secret.GetName() {
				users = append(users, ctrl.Request{NamespacedName: client.ObjectKeyFromObject(&cluster)})
			}
		}
	}
	return users
}

func (r *reconciler) Reconcile(ctx context.Context, request ctrl.Request) (ctrl.Result, error) {
	cluster := &v1alpha1.NovaRouteCluster{}
	if err := r.Get(ctx, request.NamespacedName, cluster); err != nil || cluster.DeletionTimestamp != nil {
		return ctrl.Result{}, client.IgnoreNotFound(err)
	}
	failure := r.apply(ctx, cluster)
	if apierrors.IsConflict(failure) {
		return ctrl.Result{RequeueAfter: retryDelay}, nil
	}
	if failure != nil {
		r.events.Eventf(cluster, nil, corev1.EventTypeWarning, reasonFailed, "Reconcile", "%s", truncated(failure))
	}
	err := r.updateStatus(ctx, cluster, failure)
	if apierrors.IsConflict(err) {
		return ctrl.Result{RequeueAfter: retryDelay}, nil
	}
	return ctrl.Result{}, errors.Join(failure, err)
}

// apply works everything out before it writes, so that a bad spec leaves the nodes alone.
func (r *reconciler) apply(ctx context.Context, cluster *v1alpha1.NovaRouteCluster) error {
	cluster, err := withBridgeOwner(cluster)
	if err != nil {
		return err
	}
	secrets, err := r.resolveSecrets(ctx, cluster)
	if err != nil {
		return err
	}
	if err := checkAgent(cluster.Spec.Agent, secrets); err != nil {
		return err
	}
	wanted, err := children(cluster, secrets)
	if err != nil {
		return err
	}
	for _, child := range wanted {
		if err := r.applyChild(ctx, cluster, child); err != nil {
			return fmt.Errorf("%s %s: %w", child.kind, child.object.GetName(), err)
		}
	}
	return nil
}

func (r *reconciler) applyChild(ctx context.Context, cluster *v1alpha1.NovaRouteCluster, c child) error {
	_, err := controllerutil.CreateOrUpdate(ctx, r.Client, c.object, func() error {
		if c.object.GetUID() != "" && !metav1.IsControlledBy(c.object, cluster) {
			return errors.New("it exists and does not belong to this NovaRouteCluster")
		}
		c.object.SetLabels(merged(c.object.GetLabels(), selectorLabels(cluster),
			map[string]string{"app.kubernetes.io/managed-by": operatorName}))
		c.fill()
		return controllerutil.SetControllerReference(cluster, c.object, r.Scheme())
	})
	return err
}

func (r *reconciler) updateStatus(ctx context.Context, cluster *v1alpha1.NovaRouteCluster, failure error) error {
	daemonSet := &appsv1.DaemonSet{}
	if err := r.Get(ctx, childKey(cluster, agentSuffix), daemonSet); err != nil && failure == nil {
		return err
	}
	if !metav1.IsControlledBy(daemonSet, cluster) {
		daemonSet = &appsv1.DaemonSet{}
	}
	before := cluster.Status
	cluster.Status = nextStatus(cluster, daemonSet, failure)
	if equality.Semantic.DeepEqual(before, cluster.Status) {
		return nil
	}
	if err := r.Status().Update(ctx, cluster); err != nil {
		return client.IgnoreNotFound(err)
	}
	if phase := cluster.Status.Phase; phase != before.Phase && failure == nil {
		kind := corev1.EventTypeNormal
		if phase == v1alpha1.PhaseDegraded {
			kind = corev1.EventTypeWarning
		}
		r.events.Eventf(cluster, nil, kind, string(phase), "Reconcile", "%s", describe(daemonSet))
	}
	return nil
}

func merged(layers ...map[string]string) map[string]string {
	all := map[string]string{}
	for _, layer := range layers {
		maps.Copy(all, layer)
	}
	return all
}
