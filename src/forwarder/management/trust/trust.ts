import type { Context } from '../../../core/context';
import { invalid, messageOf } from '../../../core/errors';
import { TrustRule_Packet as PacketKind, type TrustPolicy } from '../../../gen/forwarding/ndn_faces_pb';
import type { Data } from '../../../ndn/packet/data';
import type { Interest } from '../../../ndn/packet/interest';
import type { SignedPacket } from '../../../ndn/packet/signer';
import { digestVerifier, untrusted } from '../../../ndn/security/algorithms';
import type { Certificate } from '../../../ndn/security/certificate';
import { CommandSchema, type ReplayGuard, readCommand } from '../../../ndn/security/signed-command';
import { Validator } from '../../../ndn/security/validator';
import type { Name } from '../../../tlv/name';
import { SignatureType } from '../../../tlv/tlv-types';
import { decodeAnchors, readAnchors } from './anchors';
import { TrustRules } from './rules';

const DEFAULT_REFRESH_MS = 3_600_000;
/** Where there are rules, they have judged each packet before the validator sees it. */
const NO_SCHEMA = { check: (): boolean => true };

/** What the policies of one management port share. */
export interface TrustTools {
  readonly context: Context;
  readonly replays: ReplayGuard;
  fetch(name: Name): Promise<Data>;
}

/** One trust policy at work. Its checks reject with the reason. */
export class Trust {
  private readonly anchors: readonly Certificate[];
  private readonly paths: readonly string[];
  private readonly rules: TrustRules | undefined;
  private validator: Validator | undefined = undefined;
  private staleAt = Number.NEGATIVE_INFINITY;

  constructor(
    private readonly policy: TrustPolicy,
    private readonly tools: TrustTools,
  ) {
    const { any, anchors, anchorPaths, rules } = policy;
    if (any && anchors.length + anchorPaths.length + rules.length > 0) {
      throw invalid('`any` accepts everything, so it takes no anchors or rules');
    }
    this.anchors = anchors.flatMap((bytes, at) => decodeAnchors(bytes, `anchors[${at}]`));
    this.paths = anchorPaths;
    // They are confined again whenever they are read, which is all that a restart needs.
    if (!tools.context.restoring) for (const path of anchorPaths) tools.context.environment.allowPath(path);
    this.rules = rules.length > 0 ? new TrustRules(rules) : undefined;
  }

  async checkCommand(interest: Interest): Promise<void> {
    if (this.policy.any) return;
    const command = readCommand(interest);
    // Rules see the name without its signature: a digest, or in the old format two components.
    const name = command === interest ? interest.name.withoutDigests() : interest.name.prefix(-2);
    this.rules?.check(PacketKind.INTEREST, name, command);
    if (await this.verify(command)) this.tools.replays.check(command);
  }

  async checkData(data: Data): Promise<void> {
    if (this.policy.any) return;
    this.rules?.check(PacketKind.DATA, data.name, data);
    await this.verify(data);
  }

  /** Resolves to whether a key stands behind the signature. Only a rule can allow a mere digest. */
  private async verify(packet: SignedPacket): Promise<boolean> {
    if (this.rules !== undefined && packet.signatureInfo?.type === SignatureType.DigestSha256) {
      digestVerifier.validate(packet);
      return false;
    }
    const validator = this.currentValidator();
    if (validator === undefined) throw untrusted(packet, 'there is no trust anchor');
    await validator.validate(packet);
    return true;
  }

  /** A new one forgets the chains that were proven, so an anchor that has gone stops counting. */
  private currentValidator(): Validator | undefined {
    const { context } = this.tools;
    const { clock, log } = context;
    if (clock.now() < this.staleAt) return this.validator;
    const { refreshMs = DEFAULT_REFRESH_MS } = this.policy;
    this.staleAt = this.paths.length > 0 ? clock.now() + refreshMs : Number.POSITIVE_INFINITY;
    const report = (path: string, cause: string): void =>
      log.warn({ context: context.id, path, cause }, 'a trust anchor cannot be read');
    const read = (path: string): Certificate[] => {
      try {
        return readAnchors(context.environment.allowPath(path), report);
      } catch (error) {
        report(path, messageOf(error));
        return [];
      }
    };
    const anchors = [...this.anchors, ...this.paths.flatMap(read)];
    const schema = this.rules ? NO_SCHEMA : new CommandSchema();
    const fetch = (name: Name): Promise<Data> => this.fetchCertificate(name);
    this.validator = anchors.length > 0 ? new Validator({ anchors, schema, clock, fetch }) : undefined;
    return this.validator;
  }

  /** Every certificate of a chain but its anchor comes this way. */
  private async fetchCertificate(name: Name): Promise<Data> {
    const certificate = await this.tools.fetch(name);
    this.rules?.check(PacketKind.DATA, certificate.name, certificate);
    return certificate;
  }
}
