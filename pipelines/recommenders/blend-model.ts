import { Blender } from '../../mining/blend/blender.js';
import { countRecords, type Packed } from '../../mining/packed.js';
import type { ModelMethod } from './model-method.js';

export const blendModel: ModelMethod<Packed> = {
  encode: (coefficients) => [coefficients],
  decode: (ints) => ints,
  sizeOf: (block) => block.length / 2 - countRecords(block),
  suggester(words, blocks, ids) {
    const blender = new Blender(words, blocks);
    return (items, { top, exclude, only }) => {
      const cart = new Set(items.map((name) => ids.get(name)).filter((id) => id !== undefined));
      const allows = (id: number): boolean => !exclude?.has(words.names[id]) && only?.has(words.names[id]) !== false;
      return blender
        .best([...cart], top, exclude || only ? allows : undefined)
        .map(({ item, score, base, because }) => {
          return { item, score, base, because, popular: !(because[0]?.weight > 0), rule: null };
        });
    };
  },
};
