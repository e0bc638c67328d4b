// The parts of nfd.conf that say whose commands count. Nothing here is skipped: it is honoured, or the file is refused.
import { resolve } from 'node:path';
import { readBounded } from '../core/read-bounded';
import { PRIVILEGES } from '../forwarder/management/authority';
import { NameRegex } from '../forwarder/management/trust/name-regex';
import { Certificate } from '../ndn/security/certificate';
import type { Plain, Settings } from './draft';
import { LARGEST_CONFIGURATION } from './info-format';
import type { Section } from './section';
import { LARGEST_UINT32, nameIn } from './values';

const UNITS_MS: Readonly<Record<string, number>> = { s: 1000, m: 60_000, h: 3_600_000 };
const NOT_FOR_GRPC =
  'this binds NDN commands only; whoever reaches the gRPC address can change anything (see serve --grpc)';

const wordOf = (setting: Section, ...words: string[]): string =>
  setting.choice(Object.fromEntries(words.map((word) => [word, word])));
const relationOf = (setting: Section): string => wordOf(setting, 'equal', 'is-prefix-of', 'is-strict-prefix-of');

/** The whole path of a file that holds a certificate now. */
function certificateFile(setting: Section, folder: string): string {
  const path = resolve(folder, setting.text());
  setting.attempt(() => Certificate.decodeAll(readBounded(path, LARGEST_CONFIGURATION)));
  return path;
}

export function authorizationsOf(section: Section, folder: string): Plain {
  const grants = section.all('authorize').map((authorize) => {
    const certfile = authorize.need('certfile');
    const privileges = authorize.need('privileges').items();
    const unknown = privileges.find(({ key }) => !PRIVILEGES.includes(key));
    if (unknown !== undefined) throw unknown.refusal(`the privileges are ${PRIVILEGES.join(', ')}`);
    // NFD's own sample has this word, with nothing after it, in its second example.
    authorize.get('authorize');
    const certificate = certfile.text() === 'any' ? 'any' : certificateFile(certfile, folder);
    return { certificate, privileges: privileges.map(({ key }) => key) };
  });
  const open = grants.filter(({ certificate }) => certificate === 'any').flatMap(({ privileges }) => privileges);
  if (grants.length === 0) section.warn('there is none, so as in NFD every command but those of the RIB is refused');
  if (!PRIVILEGES.every((privilege) => open.includes(privilege))) section.warn(NOT_FOR_GRPC);
  return grants.length > 0 ? grants : [{ certificate: 'any', privileges: [] }];
}

function conditionOf(section: Section): Settings {
  const regex = section.get('regex');
  if (regex !== undefined) return { regex: regex.checked((text) => new NameRegex(text)) };
  const name = section.need('name');
  return { name: nameIn(name, name.text()), relation: relationOf(section.need('relation')) };
}

function hyperRelationOf(section: Section): Settings {
  const [[keyRegex, keyExpand], [packetRegex, packetExpand]] = ['k', 'p'].map((side) => {
    const regex = section.need(`${side}-regex`).checked((text) => new NameRegex(text));
    return [regex, section.need(`${side}-expand`).checked((text) => new NameRegex(regex).expander(text))];
  });
  return { keyRegex, keyExpand, relation: relationOf(section.need('h-relation')), packetRegex, packetExpand };
}

function checkerOf(checker: Section): Settings {
  const type = checker.get('sig-type');
  const signature = type ? wordOf(type, 'ecdsa-sha256', 'rsa-sha256', 'sha256') : 'ecdsa-sha256';
  if (wordOf(checker.need('type'), 'customized', 'hierarchical') === 'hierarchical') {
    return { signature, hierarchical: true };
  }
  const locator = signature === 'sha256' ? checker.get('key-locator') : checker.need('key-locator');
  if (locator === undefined) return { signature };
  wordOf(locator.need('type'), 'name');
  const hyper = locator.get('hyper-relation');
  return hyper ? { signature, hyperRelation: hyperRelationOf(hyper) } : { signature, keyLocator: conditionOf(locator) };
}

function ruleOf(rule: Section): Settings {
  const filters = rule.all('filter').map((filter) => {
    wordOf(filter.need('type'), 'name');
    return conditionOf(filter);
  });
  const checkers = rule.all('checker').map(checkerOf);
  if (checkers.length === 0) throw rule.refusal('it needs a checker');
  const packet = wordOf(rule.need('for'), 'interest', 'data');
  return { id: rule.need('id').text(), for: packet, filters: filters.length > 0 ? filters : undefined, checkers };
}

function refreshMsOf(setting: Section): number {
  const [, count, unit] = /^(\d{1,9})([smh])$/.exec(setting.text()) ?? [];
  if (unit === undefined) throw setting.refusal('it is a time such as 30s, 10m or 1h');
  return Math.min(Number(count) * UNITS_MS[unit] || UNITS_MS.h, LARGEST_UINT32);
}

/** A validator configuration of ndn-cxx. */
export function trustPolicyOf(section: Section, folder: string): Plain {
  const rules = section.all('rule').map(ruleOf);
  const anchors: string[] = [];
  const anchorPaths: string[] = [];
  const refreshes: number[] = [];
  let any = false;
  for (const anchor of section.all('trust-anchor')) {
    const type = wordOf(anchor.need('type'), 'any', 'file', 'dir', 'base64');
    const refresh = type === 'file' || type === 'dir' ? anchor.get('refresh') : undefined;
    if (refresh !== undefined) refreshes.push(refreshMsOf(refresh));
    if (type === 'any') any = true;
    else if (type === 'base64') anchors.push(`base64:${anchor.need('base64-string').checked(Certificate.decodeAll)}`);
    else if (type === 'file' && !refresh) anchors.push(certificateFile(anchor.need('file-name'), folder));
    else anchorPaths.push(resolve(folder, anchor.need(type === 'dir' ? 'dir' : 'file-name').text()));
  }
  if (any) {
    if (rules.length + anchors.length + anchorPaths.length > 0) {
      section.warn('as in NFD, `type any` accepts everything, whatever the rules and the other anchors say');
    }
    return 'any';
  }
  if (rules.length === 0) {
    section.warn('it has no rule and no `type any`, so as in NFD it accepts nothing');
    return {};
  }
  if (section.key === 'localhost_security') section.warn(NOT_FOR_GRPC);
  return {
    anchors: anchors.length > 0 ? anchors : undefined,
    anchorPaths: anchorPaths.length > 0 ? anchorPaths : undefined,
    refreshMs: refreshes.length > 0 ? Math.min(...refreshes) : undefined,
    rules,
  };
}
