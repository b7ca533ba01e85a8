import { Unavailable } from './errors.js';

export interface Page {
  data: unknown[];
  next_cursor: string | null;
}

type Item<P extends Page> = Awaited<P['data'][number]>;

/** The items of every page, for `for await`. A page is fetched when the one before is used up. */
export class List<P extends Page> implements AsyncIterable<Item<P>> {
  readonly #fetch: (cursor: string | undefined) => Promise<P>;

  constructor(fetchPage: (cursor: string | undefined) => Promise<P>) {
    this.#fetch = fetchPage;
  }

  /** The pages themselves, each with its `next_cursor`. */
  async *pages(): AsyncGenerator<P, void> {
    for (let cursor: string | undefined; ; ) {
      const page = await this.#fetch(cursor);
      if (page.next_cursor === cursor) throw new Unavailable('the list does not advance; something on the way may be dropping the query');
      yield page;
      if (!page.next_cursor) return;
      cursor = page.next_cursor;
    }
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<Item<P>, void> {
    for await (const page of this.pages()) yield* page.data as Item<P>[];
  }

  async toArray(): Promise<Item<P>[]> {
    const items = [];
    for await (const item of this) items.push(item);
    return items;
  }
}
