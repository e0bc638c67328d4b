# yaml-language-server: $schema=../assets/graph.schema.json
# IP and NDN on one Ethernet port. NDN frames go to the forwarder; all else passes between the LAN and the host.
#   fwdplane serve ip-and-ndn.yaml
# On real wires, change the `fake: {}` of lan to `kernel: DEVICE`, and that of host to `tap: NAME`.
version: 1
objects:
  lan: { fake: {}, input: [lookup: classify] }
  host: { fake: {}, input: [transmit: lan] }

  classify:
    exact: [eth.type]
    entries:
      ndn: [ndn-receive: everyone, ndn-receive: neighbours, drop]
    default: [transmit: host]

  # A face to the multicast group of NDN, and one on demand for each neighbour that sends to our address.
  everyone:
    face: { uri: "ether://[01:00:5e:00:17:aa]", localUri: "ether://[02:00:00:00:00:aa]", over: lan }
    input: [lookup: ndn]
  neighbours:
    listener: { uri: "ether://[02:00:00:00:00:aa]", over: lan }
    input: [lookup: ndn]
  apps: { listener: "unix://./ip-and-ndn.sock", input: [lookup: ndn] }

  ndn:
    exact: [ndn.type]
    entries:
      interest: [ndn-admit, pit-insert: pit, cs-lookup: cs, fib-forward: fib]
      data: [ndn-admit, pit-match: pit, cs-insert: cs, pit-satisfy: pit]
      nack: [pit-nack: pit]
  pit: { pit: { deadNonces: dnl } }
  dnl: deadNonces
  cs: cs
  fib: fib
  rib:
    rib: { fib: fib }
    entries:
      /lan: everyone
  management: { management: { pit: pit, cs: cs, fib: fib, rib: rib }, input: [lookup: ndn] }
