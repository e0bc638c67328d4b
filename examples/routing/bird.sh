#!/usr/bin/env bash
# Three routers that run BIRD 2, with OSPF among them and BGP between their loopback addresses. Router 3 announces
# 100,000 routes (or as many as the argument says) to host b. Then the link that they use dies.
#
#   a ---- r1 ---------- r3 ---- b
#            \--- r2 ---/
. "$(dirname "$0")/lab.sh"
routes=${1:-100000}
prefix() { echo "$((16 + $1 / 65536)).$(($1 / 256 % 256)).$(($1 % 256))"; }
last=$(prefix $((routes - 1))).1

machines a b r1 r2 r3
cable a eth0 r1 eth0
cable b eth0 r3 eth0
cable r1 eth2 r2 eth1
cable r1 eth3 r3 eth1
cable r2 eth3 r3 eth2
host a 1
host b 3
ip -n b route add local 16.0.0.0/4 dev lo

for n in 1 2 3; do
  {
    echo "define ID = 192.0.2.$n;"
    cat bird.conf
    for peer in 1 2 3; do [ $peer = $n ] || echo "protocol bgp from inside { neighbor 192.0.2.$peer as 64512; }"; done
    if [ $n = 3 ]; then
      echo 'protocol static { ipv4;'
      for ((i = 0; i < routes; i++)); do echo -n 'route '; prefix $i; done | sed 's|$|.0/24 via 10.0.3.2;|'
      echo '}'
    fi
  } > /run/bird$n.conf
  # Linux itself forwards nothing.
  on r$n sh -c 'echo 0 > /proc/sys/net/ipv4/ip_forward'
  ip -n r$n address add 192.0.2.$n/32 dev lo
  serve r$n r$n.yaml
  on r$n bird -f -c /run/bird$n.conf -s /run/bird$n.ctl &
done

holds_all() { # WHO PATTERN: whether the input has a line for each route
  local count
  count=$(grep -Ec "$2")
  echo "$1 has $count"
  [ "$count" = "$routes" ]
}
all_by() { # MACHINE INTERFACE: whether all the routes go that way, first in Linux and then in fwdplane
  ip -n "$1" route get "$last" | grep "dev $2" &&
    ip -n "$1" route get 2001:db8:3::2 | grep "dev $2" &&
    ip -n "$1" route show root 16.0.0.0/4 | holds_all Linux "dev $2" &&
    on "$1" $FWDPLANE entries routes | holds_all fwdplane "^ip.dst=(1[6-9]|2[0-9]|3[01])\..*interface: $2"
}
show() {
  for target in $last 2001:db8:3::2; do
    await on a ping -c 1 -W 1 $target
    on a traceroute -n $target
  done
}

await on a ping -c 1 -W 1 $last
await all_by r1 to3
say "r1 has $routes routes by r3"
show

ip -n r3 link set eth1 down
started=$SECONDS
await on a ping -c 1 -W 1 $last
outage=$((SECONDS - started + 1))
await all_by r1 to2
say "the link died; pings came back within $outage s, and r1 has $routes routes by r2"
show

ip -n r3 link set eth1 up
await all_by r1 to3
say "the link is back, and r1 has $routes routes by r3 again"
show
on r1 $FWDPLANE counters linux routes
