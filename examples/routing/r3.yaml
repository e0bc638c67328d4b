# yaml-language-server: $schema=../../assets/graph.schema.json
# Router 3 of bird.sh. Each interface has a TAP device of its name, on which Linux and BIRD talk to the neighbours.
version: 1
objects:
  core: { router: { routes: routes } }
  routes: { prefix: [ip.dst] }
  linux: { linux-routes: core }

  eth0: { kernel: eth0, input: [ip-receive: lan, lookup: routes, ip-forward, ip-send] }
  lan-tap: { tap: lan, input: [transmit: eth0] }
  lan:
    interface: { router: core, port: eth0, host: lan-tap, addresses: [10.0.3.1/24, 2001:db8:3::1/64] }

  eth1: { kernel: eth1, input: [ip-receive: to1, lookup: routes, ip-forward, ip-send] }
  to1-tap: { tap: to1, input: [transmit: eth1] }
  to1:
    interface: { router: core, port: eth1, host: to1-tap, addresses: [10.0.13.3/24, 2001:db8:13::3/64] }

  eth2: { kernel: eth2, input: [ip-receive: to2, lookup: routes, ip-forward, ip-send] }
  to2-tap: { tap: to2, input: [transmit: eth2] }
  to2:
    interface: { router: core, port: eth2, host: to2-tap, addresses: [10.0.23.3/24, 2001:db8:23::3/64] }
