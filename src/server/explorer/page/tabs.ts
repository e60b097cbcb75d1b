import { byId } from './dom.js';

const STEPS: Readonly<Record<string, number>> = { ArrowLeft: -1, ArrowRight: 1 };

/** A tab list, whose buttons name their panels in `aria-controls`. The arrow keys move between them. */
export class Tabs {
  private readonly buttons: Map<string, HTMLElement>;
  current = '';

  constructor(
    list: HTMLElement,
    private readonly onShow: (panel: string) => void = () => {},
  ) {
    const buttons = [...list.querySelectorAll<HTMLElement>('[role=tab]')];
    this.buttons = new Map(buttons.map((tab) => [tab.getAttribute('aria-controls') ?? '', tab]));
    const panels = [...this.buttons.keys()];
    for (const [panel, tab] of this.buttons) tab.onclick = () => this.show(panel);
    // A panel that scrolls must take the focus, or the keyboard could not scroll it.
    for (const panel of panels.map(byId)) if (panel.classList.contains('scroll')) panel.tabIndex = 0;
    list.onkeydown = ({ key }) => {
      const step = STEPS[key];
      if (!step) return;
      this.show(panels.at((panels.indexOf(this.current) + step) % panels.length) as string);
      this.buttons.get(this.current)?.focus();
    };
    this.mark(panels[0] as string);
  }

  show(panel: string): void {
    this.mark(panel);
    this.onShow(panel);
  }

  private mark(shown: string): void {
    this.current = shown;
    for (const [panel, tab] of this.buttons) {
      tab.ariaSelected = String(panel === shown);
      tab.tabIndex = panel === shown ? 0 : -1;
      byId(panel).hidden = panel !== shown;
    }
  }
}
