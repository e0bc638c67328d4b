#!/usr/bin/env bash
# dual-stack.yaml under two floods: packets for addresses that nobody has, and fragments that never make a whole.
. "$(dirname "$0")/lab.sh"

machines a r b
cable a eth0 r eth1
cable r eth2 b eth0
host a 1
host b 2
serve r dual-stack.yaml
await on a ping -c 1 -W 1 2001:db8:2::2
memory() { grep VmRSS "/proc/$(ip netns pids r | tail -1)/status"; }
memory

for round in 1 2 3; do
  say "round $round: 100,000 packets of each kind, with pings in between"
  on a node flood.js &
  on a ping -q -c 100 -i 0.05 2001:db8:2::2 | grep received
  wait $!
  memory
done
on r $FWDPLANE counters wan core
