name: campus

topology:
  defaults:
    kind: linux
  groups:
    routers:
      image: quay.io/frrouting/frr:10.1.1
    clients:
      image: alpine:3
  nodes:
    r1: { group: routers }
    r2: { group: routers }
    r3: { group: routers }
    office: { kind: bridge }
    pc1:
      group: clients
      exec:
        - ip addr add 10.1.0.11/24 dev eth1
        - ip route replace default via 10.1.0.254
    pc2:
      group: clients
      exec:
        - ip addr add 10.1.0.12/24 dev eth1
        - ip route replace default via 10.1.0.254
    web:
      image: nginx:1
      ports: [8080:80]
      exec:
        - ip addr add 10.2.0.80/24 dev eth1

  links:
    - endpoints: [pc1:eth1, office:p1]
    - endpoints: [pc2:eth1, office:p2]
    - endpoints: [r1:eth1, office:p3]
    - endpoints: [r1:eth2, r2:eth1]
      ipv4: [172.16.0.0/31, 172.16.0.1/31]
    - endpoints: [r1:eth3, r3:eth1]
      ipv4: [172.16.0.2/31, 172.16.0.3/31]
    - endpoints: [r3:eth2, r2:eth2]
      ipv4: [172.16.0.4/31, 172.16.0.5/31]
    - endpoints: [r2:eth3, web:eth1]
