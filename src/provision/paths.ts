import { lstatSync, readlinkSync, realpathSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, isAbsolute, join, parse, sep } from 'node:path';
import { FwdError, invalid, quote } from '../core/errors';

const MOST_LINKS = 40;
const LONGEST_PATH = 4095;

/** Where `path` leads with every link resolved, even if its last parts do not exist yet. */
export function realPath(path: string, links = 0): string {
  if (links > MOST_LINKS) throw invalid(`the path ${quote(path)} has too many links`);
  try {
    return realpathSync.native(path);
  } catch {
    if (dirname(path) === path) return path;
    const folder = realPath(dirname(path), links);
    const last = join(folder, basename(path));
    // Creating a file through a dangling link would write where the link points.
    if (!isLink(last)) return last;
    const target = readlinkSync(last);
    return realPath(isAbsolute(target) ? target : `${folder}${sep}${target}`, links + 1);
  }
}

function isLink(path: string): boolean {
  try {
    return lstatSync(path).isSymbolicLink();
  } catch {
    return false;
  }
}

/** Of the file, or else of the nearest folder above it that exists. */
function ownerOf(path: string): number {
  for (let at = path; ; at = dirname(at)) {
    try {
      return lstatSync(at).uid;
    } catch {
      if (dirname(at) === at) return 0;
    }
  }
}

/** Whether each link on the way was made by root, by this user, or by the owner of what it all leads to. */
function hasOnlySafeLinks(path: string, owner: number): boolean {
  if (dirname(path) === path) return true;
  if (!hasOnlySafeLinks(dirname(path), owner)) return false;
  if (!isLink(path)) return true;
  const target = readlinkSync(path);
  const safe = [0, process.geteuid?.(), owner].includes(lstatSync(path).uid);
  return safe && hasOnlySafeLinks(isAbsolute(target) ? target : `${dirname(path)}${sep}${target}`, owner);
}

/** Not `resolve`, which would take out `..` before the link in front of it is followed. */
function absolute(path: string): string {
  return isAbsolute(path) ? path : `${process.cwd()}${sep}${path}`;
}

const isUnder = (path: string, root: string): boolean =>
  path === root || path.startsWith(root.endsWith(sep) ? root : root + sep);

/** Decides which files and sockets provisioning may name. */
export class AllowedPaths {
  private readonly roots: string[];
  private readonly reserved: string[];
  private readonly trusted = new Set<string>();

  /** Nothing under `reserved` is allowed, wherever it lies. */
  constructor(extra: readonly string[], reserved: readonly string[] = []) {
    const cwd = process.cwd();
    // A service manager starts a daemon in the root, which would allow everything.
    const roots = [...(parse(cwd).root === cwd ? [] : [cwd]), tmpdir(), ...extra];
    this.roots = roots.map((root) => realPath(absolute(root)));
    this.reserved = reserved.map((root) => realPath(absolute(root)));
  }

  check(path: string): string {
    if (path === '' || path.includes('\0') || path.length > LONGEST_PATH) throw invalid(`${quote(path)} is not a path`);
    const real = realPath(absolute(path));
    if (this.reserved.some((root) => isUnder(real, root))) {
      throw new FwdError('PERMISSION_DENIED', `the path ${quote(path)} lies in the state directory`);
    }
    if (this.roots.some((root) => isUnder(real, root))) return real;
    if (this.trusted.has(absolute(path)) && hasOnlySafeLinks(absolute(path), ownerOf(real))) return real;
    throw new FwdError(
      'PERMISSION_DENIED',
      `the path ${quote(path)} lies outside the working and temporary directories; allow it with --allow-path`,
    );
  }

  /** Allows these very paths from now on. For what the operator's own graphs name. */
  trust(paths: readonly string[]): void {
    for (const path of paths) this.trusted.add(absolute(path));
  }
}
