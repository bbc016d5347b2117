import type { Command } from 'commander';
import type { TrainOptions } from '../../pipelines/recommend.js';
import { train } from '../../serving/model/train.js';
import { Call, inputsOf, LOWER_BOTH, type CallFlags } from '../call.js';
import { addCommonFlags, addGroup, basketCommand, flag, trainingFlags } from '../flags.js';

export function addCommand(program: Command): void {
  const command = basketCommand(program, 'train', 'save the rules as a model, for recommend --model and loadModel', [
    'basketflow train orders.csv --min-support 0.5% --min-confidence 0.1 -o shop.model',
  ]);
  addGroup(command, 'Rules', trainingFlags());
  addCommonFlags(command, [flag('-o, --output <file>', 'the model file').makeOptionMandatory()]);
  command.action((files: string[], flags: TrainOptions & CallFlags & { output: string }) => {
    const inputs = inputsOf(files);
    return new Call(flags, inputs).write(train(inputs, flags.output, flags), { noun: 'rule', hint: LOWER_BOTH });
  });
}
