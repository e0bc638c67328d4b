// Keeps random requests inside the process: no device, socket, address or file.

const IN_MEMORY = /^(memory|ether):\/\//;

function confinePort(desc) {
  const { case: kind, value } = desc.port;
  if (['kernel', 'tap', 'udpTunnel'].includes(kind)) {
    desc.port = { case: undefined };
  } else if (kind === 'fake') {
    Object.assign(value, { inFile: '', outFile: '' });
  } else if ((kind === 'face' || kind === 'listener') && !IN_MEMORY.test(value.uri)) {
    value.uri = kind === 'face' ? `memory://${value.uri}` : 'memory://';
  }
}

/** Each message in `value`, outermost first. */
export function* messagesIn(value) {
  if (typeof value !== 'object' || value === null || ArrayBuffer.isView(value)) return;
  if (typeof value.$typeName === 'string') yield value;
  for (const child of Object.values(value)) yield* messagesIn(child);
}

/** Rewrites, in place, whatever would reach outside. */
export function confine(request) {
  for (const message of messagesIn(request)) {
    if (message.$typeName === 'forwarding.PortDesc') confinePort(message);
    if (message.$typeName === 'forwarding.RibDesc') message.keyChain = '';
  }
  return request;
}
