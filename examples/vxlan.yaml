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
      - wrap: { in: vxlan, key: 42, src: 192.0.2.1, dst: 192.0.2.2 }
      - transmit: wan
  wan:
    fake: {}
    input: [lookup: out-of-tunnel]
    output: [set: { eth.src: "02:00:00:00:02:01", eth.dst: "02:00:00:00:02:02" }]

  out-of-tunnel:
    exact: [ip.src, ip.dst, vxlan.vni]
    entries:
      192.0.2.2 192.0.2.1 42: [unwrap: vxlan, transmit: lan]
    default: [drop]
