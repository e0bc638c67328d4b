# What the scripts beside this one share. They need root. All that they make is in namespaces of their own, and goes
# when they end. FWDPLANE names the command, if it is not the one in this package.
set -eu
cd "$(dirname "$0")"
[ -n "${IN_LAB:-}" ] || IN_LAB=1 exec unshare --net --mount --pid --fork --kill-child --mount-proc bash "${0##*/}" "$@"
mount -t tmpfs lab /run
FWDPLANE=${FWDPLANE:-node ../../dist/cli/main.js}

on() { ip netns exec "$@"; }
say() { printf '\n== %s\n' "$*"; }

machines() {
  for name; do
    ip netns add "$name"
    ip -n "$name" link set lo up
  done
}

cable() { # MACHINE DEVICE MACHINE DEVICE [MTU]
  ip link add "$2" netns "$1" mtu "${5:-1500}" type veth peer name "$4" netns "$3" mtu "${5:-1500}"
  ip -n "$1" link set "$2" up
  ip -n "$3" link set "$4" up
}

host() { # MACHINE N: the host 10.0.N.2 and 2001:db8:N::2, with its router at .1
  ip -n "$1" address add "10.0.$2.2/24" dev eth0
  ip -n "$1" address add "2001:db8:$2::2/64" dev eth0 nodad
  ip -n "$1" route add default via "10.0.$2.1"
  ip -n "$1" route add default via "2001:db8:$2::1"
}

await() { # COMMAND...: tries it until it works, for five minutes at most
  local end=$((SECONDS + 300)) said
  until said=$("$@" 2>&1); do
    [ $SECONDS -lt $end ] || { printf 'gave up on: %s\n%s\n' "$*" "$said" >&2; return 1; }
    sleep 0.5
  done
}

serve() { # MACHINE GRAPH
  on "$1" $FWDPLANE serve "$2" --log-level error > "/run/$1.out" &
  await grep ready "/run/$1.out"
}
