# yaml-language-server: $schema=../assets/graph.schema.json
# One end of a VXLAN tunnel with VNI 42, from 192.0.2.1 to 192.0.2.2. It bridges `lan` to the far side.
#   fwdplane run vxlan.yaml --in lan=in.pcap --out wan=out.pcap
# The far end, in Linux:
#   ip link add vx0 type vxlan id 42 local 192.0.2.2 remote 192.0.2.1 dstport 4789
version: 1
objects:
  lan:
    fake: {}
    input:
      # A packet that would not fit is cut up first, or its sender is told the MTU.
      - ip-fit:
          port: wan
          overhead: 50
          do: [wrap: { in: vxlan, key: 42, src: 192.0.2.1, dst: 192.0.2.2 }, lookup: routes, ip-send]
  wan:
    fake: {}
    input: [ip-receive: underlay, lookup: routes, drop]

  # The router owns this end's address: it answers ARP and pings, and puts fragments together. It forwards nothing.
  core: { router: { routes: routes, local: [lookup: out-of-tunnel] } }
  routes: { prefix: [ip.dst] }
  underlay:
    interface: { router: core, port: wan, addresses: [192.0.2.1/24], mac: "02:00:00:00:02:01" }
    # A capture answers no questions. On a real wire, delete this.
    entries: [{ ip: 192.0.2.2, mac: "02:00:00:00:02:02" }]

  out-of-tunnel:
    exact: [ip.src, ip.dst, vxlan.vni]
    entries:
      192.0.2.2 192.0.2.1 42: [unwrap: vxlan, transmit: lan, output]
