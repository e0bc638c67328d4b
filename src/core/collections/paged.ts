import { forSharing, isCopied, type Numbers, newLike } from './sharing';

/** Those that the reader lacks, each with its place. */
export type SharedPages<Page> = readonly (readonly [at: number, page: Page])[];

/** A container whose contents lie in a list of pages, which other threads can read in place. See `Sharable`. */
export abstract class Paged<Page extends Numbers> {
  /** Set once it has readers. */
  private unsent: Set<number> | undefined = undefined;

  /** `pages` begins with an empty one, which shows their kind. */
  constructor(protected readonly pages: Page[]) {}

  /** Puts zeros at `at`, which is at most the number of pages. */
  protected newPage(at: number, length: number): Page {
    const page = newLike(this.pages[0], length, this.unsent !== undefined);
    this.pages[at] = page;
    this.unsent?.add(at);
    return page;
  }

  /** As `newPage`, keeping what is there. */
  protected lengthenPage(at: number, length: number): Page {
    const before = this.pages[at];
    const page = this.newPage(at, length);
    page.set(before);
    return page;
  }

  sharePages(whole: boolean): SharedPages<Page> {
    const { pages, unsent } = this;
    const places = whole || unsent === undefined ? [...pages.keys()] : [...unsent];
    for (const at of places) pages[at] = forSharing(pages[at]);
    this.unsent = new Set(places.filter((at) => isCopied(pages[at])));
    return places.map((at) => [at, pages[at]]);
  }

  followPages(pages: SharedPages<Page>): void {
    for (const [at, page] of pages) this.pages[at] = page;
  }
}
