export interface Random {
  /** From 0, up to but not including 1. */
  fraction(): number;
  below(bound: number): number;
}

export const unseeded: Random = {
  fraction: Math.random,
  below: (bound) => Math.floor(Math.random() * bound),
};

const MULTIPLIER = 0x5deece66dn;

/** The generator that Java specifies, so that a `SeedStrategy` gives the same results as on other Gremlin servers. */
export function seeded(seed: bigint): Random {
  let state = BigInt.asUintN(48, seed ^ MULTIPLIER);
  const bits = (count: number): number => {
    state = BigInt.asUintN(48, state * MULTIPLIER + 11n);
    return Number(state >> BigInt(48 - count));
  };
  return {
    fraction: () => (bits(26) * 2 ** 27 + bits(27)) / 2 ** 53,
    below(bound) {
      if ((bound & (bound - 1)) === 0) return Math.floor((bound * bits(31)) / 2 ** 31);
      for (;;) {
        const draw = bits(31);
        if (draw - (draw % bound) + bound - 1 < 2 ** 31) return draw % bound;
      }
    },
  };
}

/** Where a string key stands in a Java `HashMap` of that size. */
export function placeInHashMap(key: string, size: number): number {
  let hash = 0;
  for (let i = 0; i < key.length; i++) hash = (Math.imul(hash, 31) + key.charCodeAt(i)) | 0;
  return (hash ^ (hash >>> 16)) & (Math.max(16, 2 ** Math.ceil(Math.log2(size / 0.75))) - 1);
}

export function shuffle<Member>(members: Member[], random: Random): Member[] {
  for (let i = members.length - 1; i > 0; i--) {
    const j = random.below(i + 1);
    [members[i], members[j]] = [members[j] as Member, members[i] as Member];
  }
  return members;
}
