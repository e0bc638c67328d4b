#!/usr/bin/env bash
# nat.yaml between a private host and a server behind a Linux router. Needs curl, ping, traceroute and iperf3.
#
#   a 10.0.1.2 ---- eth1 [ r ] eth2 ---- 10.0.2.2 [ b ] 10.0.3.1 ---- c 10.0.3.2
. "$(dirname "$0")/lab.sh"

machines a r b c
cable a eth0 r eth1
cable r eth2 b eth0
cable b eth1 c eth0 1400
host a 1
host c 3
ip -n b address add 10.0.2.2/24 dev eth0
ip -n b address add 10.0.3.1/24 dev eth1
on b sysctl -qw net.ipv4.ip_forward=1
# c asks for segments that its link cannot carry, so TCP gets through only if b's "too big" is translated.
ip -n c route change default via 10.0.3.1 advmss 1460
serve r nat.yaml
web() { on "$1" node -e "http.createServer((q, a) => a.end('$1:$2 sees ' + q.socket.remoteAddress + '\n')).listen($2, '0.0.0.0')" & }
web c 80
web a 8001
web a 8002
on c iperf3 --server > /dev/null &
get() { on "$1" curl --noproxy '*' --silent --max-time 3 "$2"; }

say "from inside, though nobody outside has a route to 10.0.1.0/24"
await get a http://10.0.3.2
get a http://10.0.3.2
on a ping -c 2 -i 0.2 -s 3000 -M dont 10.0.3.2
on a traceroute -n 10.0.3.2
ip -n a route flush cache
on a iperf3 --client 10.0.3.2 --bytes 50M --connect-timeout 5000 | grep receiver

say "from outside: the balancer, and then a host that knows the private address"
await get a http://127.0.0.1:8001
await get a http://127.0.0.1:8002
for _ in $(seq 20); do get c http://10.0.2.1; done | sort | uniq -c
ip -n b route add 10.0.1.0/24 via 10.0.2.1
if on b ping -c 1 -W 1 10.0.1.2 > /dev/null; then exit 1; fi
echo "the firewall keeps it out"
on r $FWDPLANE entries connections | sed -n 1,5p

say "a million new connections, with pings and downloads in between"
memory() { grep VmRSS "/proc/$(ip netns pids r | sed -n 1p)/status"; }
ip -n b route add blackhole 10.9.0.0/16
for round in 1 2 3 4; do
  on a node -e '
    const socket = dgram.createSocket("udp4");
    (async () => {
      for (let n = 0; n < 250_000; n++) {
        socket.send("?", 1 + (n % 50_000), `10.9.${process.argv[1]}.${Math.floor(n / 50_000)}`, () => {});
        if (n % 250 === 0) await timers.promises.setTimeout(5);
      }
      socket.close();
    })();' $round &
  on a ping -q -c 50 -i 0.1 10.0.3.2 | grep received
  get a http://10.0.3.2
  wait $!
  memory
done
on r $FWDPLANE counters connections
