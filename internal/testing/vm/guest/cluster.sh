#!/bin/bash
# Starts a cluster of this one node. It has no kube-proxy and no DNS.
set -euo pipefail
node=10.0.0.1 service=10.96.0.1 dir=/etc/kubernetes
mkdir -p $dir /etc/cni/net.d ~/.kube
cd $dir

# One certificate is the authority, the server's and every client's.
openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -noenc -keyout key -out cert \
  -subj /O=system:masters/CN=admin -addext "subjectAltName=IP:$node,IP:$service"
cat >~/.kube/config <<END
apiVersion: v1
kind: Config
clusters: [{name: vm, cluster: {server: "https://$node:6443", certificate-authority: $dir/cert}}]
users: [{name: vm, user: {client-certificate: $dir/cert, client-key: $dir/key}}]
contexts: [{name: vm, context: {cluster: vm, user: vm}}]
current-context: vm
END
cat >kubelet.yaml <<END
apiVersion: kubelet.config.k8s.io/v1beta1
kind: KubeletConfiguration
authentication: {x509: {clientCAFile: $dir/cert}}
resolvConf: ""
makeIPTablesUtilChains: false
localStorageCapacityIsolation: false
END
cat >/etc/containerd/config.toml <<END
version = 2
[plugins."io.containerd.grpc.v1.cri"]
sandbox_image = "registry.example.com/net/pause:debian"
cni.bin_dir = "/usr/lib/cni"
END
cat >/etc/cni/net.d/pods.conflist <<END
{"cniVersion": "1.0.0", "name": "pods", "plugins": [
  {"type": "ptp", "ipam": {"type": "host-local", "subnet": "10.244.0.0/24", "routes": [{"dst": "0.0.0.0/0"}]}}]}
END
iptables -t nat -A PREROUTING -d $service -p tcp --dport 443 -j DNAT --to-destination $node:6443

# Collecting garbage less often saves much of the emulated CPU.
start() { systemd-run --quiet --unit "cluster-$1" --setenv GOGC=400 "$@"; }
client=(--kubeconfig ~/.kube/config)

rm -rf /run/etcd /var/lib/kubelet/pki
systemctl start containerd
start etcd --unsafe-no-fsync --data-dir /run/etcd
start kube-apiserver --etcd-servers http://127.0.0.1:2379 --advertise-address $node --service-cluster-ip-range $service/24 \
  --tls-cert-file $dir/cert --tls-private-key-file $dir/key --client-ca-file $dir/cert \
  --kubelet-client-certificate $dir/cert --kubelet-client-key $dir/key --kubelet-preferred-address-types InternalIP \
  --service-account-issuer vm --service-account-key-file $dir/cert --service-account-signing-key-file $dir/key \
  --allow-privileged --authorization-mode RBAC --enable-priority-and-fairness=false
until curl -sf --cacert cert https://$node:6443/readyz; do
  systemctl is-active --quiet cluster-kube-apiserver
  sleep 2
done

start kube-controller-manager "${client[@]}" --leader-elect=false --secure-port 0 --root-ca-file $dir/cert \
  --controllers daemonset,deployment,replicaset,serviceaccount,root-ca-cert-publisher,garbagecollector,namespace,nodelifecycle
start kube-scheduler "${client[@]}" --leader-elect=false --secure-port 0
start kubelet "${client[@]}" --config $dir/kubelet.yaml --node-ip $node
kubectl wait --timeout 5m --for create node/node
kubectl wait --timeout 5m --for condition=Ready node/node

# The peer becomes the router of the manual's examples.
ip -n peer address add 10.0.0.254/24 dev eth0
sed -e 's/local as 65002/local as 65000/' -e 's/local 10.0.0.2;/local 10.0.0.254; password "se$ame";/' /share/guest/bird.conf >/run/test/bird.conf
birdc -s /run/peer.ctl configure '"/run/test/bird.conf"'
touch /run/test/cluster-is-up
