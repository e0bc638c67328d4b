// `npm start`: builds if need be, and then is `fwdplane serve`.
import './setup.mjs';

// npm passes SIGTERM to the shell between us, which dies without passing it on. Windows has no `exec` to prevent that.
const shell = process.ppid;
const watch = setInterval(() => {
  if (process.ppid === shell) return;
  clearInterval(watch);
  process.kill(process.pid, 'SIGTERM');
}, 100).unref();

process.argv.splice(2, 0, 'serve');
await import('../dist/cli/main.js');
