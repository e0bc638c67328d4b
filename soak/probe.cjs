// Loaded into the server, which has no other way to tell what it holds after a garbage collection.
const { readdirSync } = require('node:fs');
const { setImmediate } = require('node:timers/promises');
const { getHeapCodeStatistics } = require('node:v8');

process.on('message', async () => {
  // Finalisers and array buffers go a turn or two after what held them.
  for (let round = 0; round < 3; round++) {
    globalThis.gc();
    await setImmediate();
  }
  const { heapUsed, arrayBuffers, rss } = process.memoryUsage();
  const { user, system } = process.cpuUsage();
  // Compiled code grows for many minutes, and would hide a leak.
  const code = getHeapCodeStatistics();
  process.send({
    heap: heapUsed - code.code_and_metadata_size - code.bytecode_and_metadata_size,
    buffers: arrayBuffers,
    rss,
    descriptors: readdirSync('/dev/fd').length,
    timers: process.getActiveResourcesInfo().filter((kind) => kind === 'Timeout').length,
    cpuSeconds: (user + system) / 1e6,
  });
});
// The server must not outlive a soak that was killed.
process.once('disconnect', () => process.kill(process.pid));
process.channel?.unref();
