// A host's ARP and neighbour discovery. What it learns it keeps, until another answer comes or its link goes down.
import type { Clock, Timer } from '../../core/clock';
import type { FrameSpec } from '../../frames/spec';
import { macOfGroup } from '../../ip/mac';
import { solicitedNodeOf } from '../../ip/neighbours/discovery';
import { formatIp, formatMac, parseIp } from '../../text/addresses';
import type { ReceivedFrame } from './received-frame';

export const ASKING = { tries: 3, everyMs: 1000 };
const MOST_HELD = 256;
const ARP_REPLY = 2;
/** Solicited and Override, where an echo has its ID. */
const ANSWER_FLAGS = 0x6000;

interface Question {
  readonly held: ((mac: string) => void)[];
  timer?: Timer;
}

export interface NeighbourLink {
  readonly mac: string;
  has(ip: string): boolean;
  sourceFor(ip: string): string;
  say(frame: FrameSpec): void;
  /** Nobody has answered a question. */
  gaveUp(): void;
}

export class Neighbours {
  private readonly known = new Map<string, string>();
  private readonly questions = new Map<string, Question>();

  constructor(
    private readonly clock: Clock,
    private readonly link: NeighbourLink,
  ) {}

  macOf(ip: string): string | undefined {
    return this.known.get(ip);
  }

  isAskingFor(ip: string): boolean {
    return this.questions.has(ip);
  }

  /** Calls `send` once the address is known, and never if nobody answers. */
  resolve(ip: string, send?: (mac: string) => void): void {
    const mac = this.known.get(ip);
    if (mac !== undefined) {
      send?.(mac);
      return;
    }
    const question = this.questions.get(ip) ?? { held: [] };
    if (send !== undefined && question.held.push(send) > MOST_HELD) question.held.shift();
    if (this.questions.has(ip)) return;
    this.questions.set(ip, question);
    this.ask(ip, question, ASKING.tries);
  }

  hearArp({ fields }: ReceivedFrame): void {
    const { 'arp.spa': sender, 'arp.smac': mac, 'arp.tpa': target } = fields;
    const forUs = this.link.has(target);
    // RFC 826: any message corrects an entry, which is how a gateway that moves is found again.
    if (forUs || this.known.has(sender)) this.learn(sender, mac);
    if (!forUs || fields['arp.op'] !== 'request') return;
    this.link.say({ eth: { dst: mac }, arp: { op: ARP_REPLY, spa: target, tpa: sender, tmac: mac } });
  }

  hearDiscovery({ fields }: ReceivedFrame, soliciting: boolean): void {
    const { 'nd.target': target, 'ip.src': sender, 'eth.src': mac } = fields;
    if (!soliciting && (this.known.has(target) || this.questions.has(target)))
      this.learn(target, fields['nd.tll'] ?? mac);
    if (!soliciting || !this.link.has(target)) return;
    // RFC 4862: who makes sure that an address is free asks from ::, and is answered through all nodes.
    const probing = sender === '::';
    this.link.say({
      eth: { dst: probing ? '33:33:00:00:00:01' : mac },
      ip: { src: target, dst: probing ? 'ff02::1' : sender },
      icmp: { id: probing ? 0 : ANSWER_FLAGS },
      nd: { target, tll: this.link.mac },
    });
    if (!probing) this.learn(sender, mac);
  }

  forget(): void {
    for (const { timer } of this.questions.values()) timer?.cancel();
    this.questions.clear();
    this.known.clear();
  }

  private learn(ip: string, mac: string): void {
    const question = this.questions.get(ip);
    this.known.set(ip, mac);
    this.questions.delete(ip);
    question?.timer?.cancel();
    for (const send of question?.held ?? []) send(mac);
  }

  private giveUp(ip: string): void {
    this.questions.delete(ip);
    this.link.gaveUp();
  }

  private ask(ip: string, question: Question, tries: number): void {
    const { link } = this;
    const again = (): void => (tries > 1 ? this.ask(ip, question, tries - 1) : this.giveUp(ip));
    question.timer = this.clock.after(ASKING.everyMs, again);
    if (!ip.includes(':')) {
      link.say({ arp: { spa: link.sourceFor(ip), tpa: ip } });
      return;
    }
    const group = solicitedNodeOf(parseIp(ip));
    link.say({
      eth: { dst: formatMac(macOfGroup(group)) },
      ip: { src: link.sourceFor(ip), dst: formatIp(group) },
      nd: { target: ip, sll: link.mac },
    });
  }
}
