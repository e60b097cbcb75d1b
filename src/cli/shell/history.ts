import { appendFileSync, readFileSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';

export const HISTORY_SIZE = 1000;

// Queries can hold private values.
const OWNER_ONLY = { mode: 0o600 };

/** Empty turns the history file off. */
function historyFile(): string {
  return process.env.TALLGRAPH_HISTORY ?? join(homedir(), '.tallgraph_history');
}

/** Newest first. A shell works without its history, so a file that cannot be used is no error. */
export function loadHistory(): string[] {
  try {
    const lines = readFileSync(historyFile(), 'utf8').split('\n').filter(Boolean);
    const kept = lines.slice(-HISTORY_SIZE);
    if (lines.length > 2 * HISTORY_SIZE) writeFileSync(historyFile(), `${kept.join('\n')}\n`, OWNER_ONLY);
    return kept.reverse();
  } catch {
    return [];
  }
}

/** Appends, so that shells that run side by side keep each other's entries. */
export function saveToHistory(entry: string): void {
  try {
    appendFileSync(historyFile(), `${entry}\n`, OWNER_ONLY);
  } catch {
    // As above.
  }
}
