import type { Command } from 'commander';
import type { TrainOptions } from '../../pipelines/recommenders/recommender.js';
import { recommenderOf } from '../../pipelines/recommenders/recommenders.js';
import { train } from '../../serving/model/train.js';
import { Call, inputsOf, LOWER_BOTH, type CallFlags } from '../call.js';
import { addCommonFlags, addGroup, basketCommand, flag, methodFlag, trainingFlags } from '../flags.js';
import { suggestBlend } from '../serving-flags.js';

export function addCommand(program: Command): void {
  const command = basketCommand(program, 'train', 'save a model, for recommend --model and loadModel', [
    'basketflow train orders.csv --method blend -o shop.model',
    'basketflow train orders.csv --min-support 0.5% --min-confidence 0.1 -o shop.model',
  ]);
  addGroup(command, 'Method', [methodFlag(), ...trainingFlags()]);
  addCommonFlags(command, [flag('-o, --output <file>', 'the model file').makeOptionMandatory()]);
  command.action((files: string[], flags: TrainOptions & CallFlags & { output: string }) => {
    const inputs = inputsOf(files);
    const call = new Call(flags, inputs);
    suggestBlend(call, flags);
    const { noun, hasThresholds } = recommenderOf(flags.method);
    const rows = { noun, hint: hasThresholds ? LOWER_BOTH : undefined };
    return call.write(train(inputs, flags.output, flags), rows);
  });
}
