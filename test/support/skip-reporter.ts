import type { Reporter, TestModule } from 'vitest/node';

/** Says what a run left out. With TALLGRAPH_REQUIRE_ALL=1, leaving anything out fails it. */
export class SkipReporter implements Reporter {
  onTestRunEnd(modules: readonly TestModule[]) {
    const reasons: string[] = JSON.parse(process.env.TALLGRAPH_TEST_LEFT_OUT ?? '[]');
    const lines = reasons.map((reason) => `Left out. ${reason}`);
    for (const module of modules) {
      const skipped = [...module.children.allTests('skipped')];
      if (skipped.length > 0)
        lines.push(`Skipped ${skipped.length} in ${module.relativeModuleId}, first "${skipped[0].fullName}"`);
    }
    if (lines.length === 0) return;
    if (process.env.TALLGRAPH_REQUIRE_ALL === '1') {
      lines.push('Failing, because TALLGRAPH_REQUIRE_ALL=1 allows nothing to be left out.');
      process.exitCode = 1;
    }
    console.error(`${lines.join('\n')}\n`);
  }
}
