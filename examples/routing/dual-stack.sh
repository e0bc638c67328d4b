#!/usr/bin/env bash
# dual-stack.yaml between two Linux hosts, the second behind an MTU of 1,400. Needs ping, traceroute, tracepath and iperf3.
#
#   a 10.0.1.2 ---- eth1 [ r ] eth2 ---- b 10.0.2.2
. "$(dirname "$0")/lab.sh"

machines a r b
cable a eth0 r eth1
cable r eth2 b eth0 1400
host a 1
host b 2
# b asks for segments that its link cannot carry, so TCP gets through only if the router says "too big".
ip -n b route change default via 10.0.2.1 advmss 1460
ip -n b route change default via 2001:db8:2::1 advmss 1440
serve r dual-stack.yaml
on b iperf3 --server > /dev/null &

for b in 10.0.2.2 2001:db8:2::2; do
  say "to $b"
  await on a ping -c 1 -W 1 $b
  on a traceroute -n $b
  on a iperf3 --client $b --bytes 50M --connect-timeout 5000 | grep receiver
  on a ping -c 2 -i 0.2 -s 3000 $b
  ip -n a -4 route flush cache
  ip -n a -6 route flush cache
  on a tracepath -n $b
done

say "what the router has learned"
on r $FWDPLANE entries wan
