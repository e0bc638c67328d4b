# A home router, for 8-tcp-through-nat.test.ts: the hosts of 192.168.1.0/24 go out as 203.0.113.2.
version: 1
objects:
  inside: { fake: {}, input: [ip-receive: lan, track: conns, lookup: routes, ip-forward, snat, ip-send] }
  outside:
    {
      fake: {},
      input: [ip-receive: wan, track: conns, lookup: routes, ip-forward, lookup: let-in, track-commit, ip-send],
    }
  conns: connections
  let-in:
    flow: {}
    default: [drop]
    entries:
      - match: { ct.state: established }
      - match: { ct.state: related }
  core: { router: { routes: routes } }
  lan: { interface: { router: core, port: inside, addresses: [192.168.1.1/24] } }
  wan: { interface: { router: core, port: outside, addresses: [203.0.113.2/24] } }
  routes: { prefix: [ip.dst], entries: { 0.0.0.0/0: [next-hop: { interface: wan, via: 203.0.113.1 }] } }
