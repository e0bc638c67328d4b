#!/bin/bash
# Stands in for a cluster. It runs each pod that `fwdplane topology manifests` writes for LAYOUT in a network namespace,
# with the pod's host name, arguments and TLS, and then runs COMMAND against them. It needs root, and leaves nothing behind.
#
#   examples/topologies/namespaces.sh examples/topologies/leaf-spine.json npx jest examples/topologies/6-leaf-spine
set -euo pipefail
[ $# -ge 2 ] || { echo "usage: $0 LAYOUT COMMAND..." >&2; exit 2; }
[ $$ = 1 ] || exec unshare --net --pid --fork --kill-child --mount-proc "$BASH" "$0" "$@"
layout=$1
shift
read -ra fwdplane <<<"${FWDPLANE:-node $(dirname "$0")/../../dist/cli/main.js}"
domain=lab.default.svc

# The secret. One certificate serves every pod, and the test as well.
mount -t tmpfs none /run
tls=/run/fwdplane-tls
mkdir $tls
new=(req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 30)
openssl "${new[@]}" -subj /CN=lab-authority -keyout /run/ca.key -out $tls/ca.crt 2>/dev/null
openssl "${new[@]}" -subj /CN=lab -CA $tls/ca.crt -CAkey /run/ca.key -addext "subjectAltName=DNS:*.$domain" \
  -addext basicConstraints=CA:FALSE -keyout $tls/tls.key -out $tls/tls.crt 2>/dev/null
chmod a+r $tls/*

# The pod network, and its names.
ip link set lo up
ip link add pods up type bridge
ip address add 10.244.0.1/16 dev pods
echo '127.0.0.1 localhost' >/run/hosts
mount --bind /run/hosts /etc/hosts

"${fwdplane[@]}" topology manifests "$layout" --name lab --image none --json | node -e '
  for (const { kind, spec } of JSON.parse(fs.readFileSync(0)).items) {
    if (kind === "Pod") console.log(spec.hostname, ...spec.containers[0].args);
  }' >/run/pods
addresses=()
while read -r name arguments; do
  count=${#addresses[@]}
  address=10.244.$((1 + count / 250)).$((1 + count % 250))
  addresses+=("$address")
  echo "$address $name.$domain" >>/run/hosts
  ip netns add "$name"
  ip link add "pod$count" master pods up type veth peer eth0 netns "$name"
  printf 'link set lo up\nlink set eth0 up\naddress add %s/16 dev eth0\n' "$address" | ip -n "$name" -batch -
  ip netns exec "$name" "${fwdplane[@]}" $arguments </dev/null >>/run/log 2>&1 &
done </run/pods

# The startup probe.
for address in "${addresses[@]}"; do
  curl -sf --noproxy '*' --retry 60 --retry-delay 1 --retry-connrefused -o /dev/null "http://$address:9464/metrics" || { cat /run/log >&2; exit 1; }
done

FWDPLANE_TOPOLOGY=real FWDPLANE_SERVERS="{node}.$domain:50051" FWDPLANE_SERVERS_TLS=$tls FWDPLANE_DIRECT=${FWDPLANE_DIRECT:-1} "$@"
