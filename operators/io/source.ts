import { Dataset } from '../core/dataset.js';
import { callSite, type SourceNode } from '../core/graph.js';

export function source<T, Part>(
  name: string,
  parts: Pick<SourceNode<Part>, 'splits' | 'rangesOf' | 'read' | 'staysInDriver'>,
): Dataset<T> {
  return new Dataset({ kind: 'source', name, site: callSite(), inputs: [], broadcasts: [], ...parts });
}
