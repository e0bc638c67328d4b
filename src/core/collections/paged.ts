import { inSharedMemory, isWorthSharing, type Numbers, newLike } from './sharing';

/** Those that the reader lacks, each with its place. */
export type SharedPages<Page> = readonly (readonly [at: number, page: Page])[];

/** A container whose contents lie in a list of pages, which other threads can read in place. See `Sharable`. */
export abstract class Paged<Page extends Numbers> {
  /** In all its pages, and in the shared ones that it has let go of. */
  allocated = 0;
  discarded = 0;
  /** The places of the pages that readers lack. Set once the pages are in shared memory. */
  private unsent: Set<number> | undefined = undefined;

  /** `pages` begins with an empty one, which shows their kind. */
  constructor(protected readonly pages: Page[]) {}

  sharePages(whole: boolean): SharedPages<Page> {
    const { pages, unsent } = this;
    const places = whole || unsent === undefined ? [...pages.keys()] : [...unsent];
    if (unsent !== undefined || isWorthSharing(this.allocated)) {
      for (const at of places) pages[at] = inSharedMemory(pages[at]);
      this.unsent = new Set();
    }
    return places.map((at) => [at, pages[at]]);
  }

  followPages(pages: SharedPages<Page>): void {
    for (const [at, page] of pages) this.pages[at] = page;
  }

  /** Puts zeros at `at`, which is at most the number of pages. */
  protected newPage(at: number, length: number): Page {
    const { pages, unsent } = this;
    const replaced = at < pages.length ? pages[at].byteLength : 0;
    pages[at] = newLike(pages[0], length, unsent !== undefined);
    this.allocated += pages[at].byteLength - replaced;
    if (unsent !== undefined) this.discarded += replaced;
    unsent?.add(at);
    return pages[at];
  }

  /** As `newPage`, keeping what is there. */
  protected lengthenPage(at: number, length: number): Page {
    const before = this.pages[at];
    const page = this.newPage(at, length);
    page.set(before);
    return page;
  }
}
