version: 1
objects:
  telemetry:
    header:
      { after: { eth: 0x88b5 }, fields: { type: 16, node: 16, hops: 8, _: 24, time: 32 }, next: { eth.type: type } }
  talkers: { sketch: { field: ip.src, threshold: 3 } }
  a: { fake: {}, input: [observe: talkers, stamp: { header: telemetry, node: 7 }, transmit: b] }
  b: { fake: {}, input: [decap: telemetry, transmit: a] }
  cs: { cs: { policy: lfu, capacity: 2 } }
