const KEY = 'tallgraph.history';
const MOST_KEPT = 30;

/** Earlier queries, newest first. They last across visits where the browser allows storage. */
export class History {
  private queries: string[] = [];

  constructor(
    private readonly menu: HTMLSelectElement,
    recall: (query: string) => void,
  ) {
    try {
      this.queries = JSON.parse(localStorage.getItem(KEY) ?? '[]').map(String);
    } catch {
      this.queries = [];
    }
    menu.onchange = () => {
      const query = this.queries[menu.selectedIndex - 1];
      if (query !== undefined) recall(query);
    };
    menu.onblur = () => this.fillMenu();
    this.fillMenu();
  }

  add(query: string): void {
    this.queries = [query, ...this.queries.filter((other) => other !== query)].slice(0, MOST_KEPT);
    this.fillMenu();
    try {
      localStorage.setItem(KEY, JSON.stringify(this.queries));
    } catch {
      // Storage is full or forbidden, so the history lasts for this visit only.
    }
  }

  private fillMenu(): void {
    this.menu.replaceChildren(new Option('History'), ...this.queries.map((query) => new Option(query.slice(0, 120))));
  }
}
