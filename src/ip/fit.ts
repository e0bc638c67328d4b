// An MTU for a tunnel that is a list of actions, with no interface and perhaps no router.
import { invalid } from '../core/errors';
import { defineAction } from '../kinds';
import type { Packet } from '../packet/packet';
import type { Step, Verdict } from '../pipeline/action';
import { Port } from '../pipeline/port';
import type { Run } from '../pipeline/run';
import { actions, inBytes, optional, reference, required, whole } from '../syntax';
import { buildDatagram } from './datagrams/build';
import { Datagram, ipLength, isIp, LeastMtu, mayFragment } from './datagrams/datagram';
import { dispatch } from './datagrams/dispatch';
import { fragment } from './datagrams/fragment';
import { mustShrink, refuse } from './forwarding';
import { deservesError, ErrorLimit, errorAbout, ICMP_ERRORS } from './icmp-errors';
import { arrivalOf } from './interface';
import { addressFrame, mtuOf, vlanOf } from './link-layer';
import { MAC_SIZE, senderOf } from './mac';

/** With no address of our own, the error goes back as if the destination had sent it. Linux's bridged tunnels do so too. */
function reflectTooBig(packet: Packet, mtu: number, limit: ErrorLimit, { pipeline, owner, dry }: Run): void {
  const datagram = new Datagram(packet);
  if (packet.linkLength === 0 || !deservesError(packet, datagram)) return;
  if (!dry && !limit.admits(ICMP_ERRORS.tooBig, datagram.source)) return;
  const error = buildDatagram(pipeline, errorAbout(datagram, ICMP_ERRORS.tooBig, mtu, datagram.destination));
  addressFrame(
    error,
    packet.bytes.subarray(packet.start, packet.start + MAC_SIZE),
    senderOf(packet),
    Math.max(vlanOf(packet), 0),
  );
  error.outputPort = packet.inputPort;
  dispatch(error, [], owner);
}

export const ipFit = defineAction({
  word: 'ip-fit',
  about: 'Runs `do` on a packet that fits, or on its fragments. If it may not be cut up, its sender is told the MTU.',
  settings: {
    port: optional(reference, 'the port whose MTU counts'),
    mtu: optional(inBytes(whole(LeastMtu.Ip4, 65_535)), "an MTU, in place of the port's or below it"),
    overhead: optional(inBytes(whole(0, 1024)), 'the bytes that `do` adds to the IP packet', 0),
    do: required(actions, 'they wrap the packet and choose its port'),
  },
  compile(settings, compiler): Step {
    const { mtu: given = 0, overhead } = settings;
    const port = settings.port === undefined ? undefined : compiler.resolve(settings.port, Port);
    if (port === undefined && given - overhead < LeastMtu.Ip4)
      throw invalid(`give a \`port\`, or an \`mtu\` that leaves ${LeastMtu.Ip4} bytes`);
    const list = compiler.list(settings.do);
    const limit = new ErrorLimit(compiler.context);
    return (packet, run): Verdict => {
      const mtu = (port === undefined ? given : mtuOf(port, given)) - overhead;
      if (!isIp(packet) || ipLength(packet) <= mtu) return run.execute(list, packet);
      if (!mustShrink(packet, mtu)) {
        return mayFragment(packet) || packet.chain[0].largestFragment > 0
          ? fragment(packet, mtu, list, run)
          : run.execute(list, packet);
      }
      if (arrivalOf(packet) !== undefined) return refuse(packet, run, 'too-big', ICMP_ERRORS.tooBig, mtu);
      reflectTooBig(packet, mtu, limit, run);
      return run.drop('too-big');
    };
  },
});
