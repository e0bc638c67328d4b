import { ask } from './api.mjs';
import { afterTyping, html, table } from './dom.mjs';
import { exact, visible } from './format.mjs';

export function rowOf({ key, actions, hits }) {
  const lines = [html('div', {}, visible(key)), html('div', { class: 'faint' }, visible(actions.join(', ')))];
  return [lines, hits === undefined ? '' : `${exact(hits)} hits`];
}

/** The entries of the chosen table, a page at a time. They are read on request, so that they hold still. */
export class Entries {
  #element;
  #page = html('div');
  #source = '';
  #latestRequest = 0;

  constructor(element) {
    this.#element = element;
  }

  /** `object` may be undefined, or not a table. A removed table has no ID to list it by. */
  show(context, object, find = '') {
    const listable = object !== undefined && 'entries' in object.gauges && !object.removed;
    const source = listable ? JSON.stringify([context, object.nid, object.id, find]) : '';
    if (source === this.#source) return;
    this.#source = source;
    this.#latestRequest++;
    this.#element.replaceChildren();
    if (!listable) return;
    const load = (text) => this.#load({ context, table: object.id, text: text.trim() }, ['']);
    const input = afterTyping(({ target }) => source === this.#source && load(target.value));
    const field = html('input', {
      type: 'search',
      'aria-label': 'Filter the entries',
      placeholder: 'Filter',
      value: find,
      input,
    });
    this.#page.replaceChildren();
    this.#element.append(html('h3', {}, 'Entries'), field, this.#page);
    load(find);
  }

  /** `tokens` are those of the pages so far; the last is the one to show. */
  async #load(query, tokens) {
    const request = ++this.#latestRequest;
    const content = await ask('entries', { ...query, page: tokens.at(-1) }).then(
      (page) => this.#render(query, tokens, page),
      (error) => [html('p', { class: 'bad' }, error.message)],
    );
    if (request === this.#latestRequest) this.#page.replaceChildren(...content);
  }

  #render(query, tokens, { entries, defaults, total, nextPageToken }) {
    const button = (text, pages, disabled) =>
      html('button', { type: 'button', disabled, click: () => this.#load(query, pages) }, text);
    const otherwise = defaults.length > 0 && !nextPageToken ? [{ key: '(no match)', actions: defaults }] : [];
    const found = `${entries.length} found${nextPageToken ? ' so far' : ''} among ${exact(total)}`;
    return [
      html(
        'nav',
        {},
        html('span', { class: 'faint' }, query.text ? found : `Page ${tokens.length}, ${exact(total)} in all`),
        button('Back', tokens.slice(0, -1), tokens.length === 1),
        button('Next', [...tokens, nextPageToken], !nextPageToken),
        button('Reload', tokens, false),
      ),
      table(
        [
          ['', 'code'],
          ['', 'figure faint'],
        ],
        [...entries, ...otherwise].map(rowOf),
      ),
    ];
  }
}
