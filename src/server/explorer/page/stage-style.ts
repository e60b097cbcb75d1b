import type { NodeSingular, StylesheetJson } from 'cytoscape';
import { themeColour } from './colours.js';

export function stageStyle(): StylesheetJson {
  const text = {
    label: 'data(text)',
    'font-family': 'Inter, system-ui, sans-serif',
    'text-background-color': themeColour('sunken'),
    'text-background-opacity': 0.85,
    'text-background-padding': '2px',
    'text-background-shape': 'roundrectangle',
    'min-zoomed-font-size': 6,
  } as const;
  const size = (node: NodeSingular): number => 22 + Math.min(22, 4 * Math.sqrt(node.degree(true)));
  return [
    {
      selector: 'node',
      style: {
        ...text,
        width: size,
        height: size,
        color: themeColour('text'),
        'background-color': 'data(colour)',
        'border-color': themeColour('card'),
        'border-width': 2,
        'font-size': 12,
        'font-weight': 500,
        'text-valign': 'bottom',
        'text-margin-y': 5,
        'text-wrap': 'ellipsis',
        'text-max-width': '130px',
      },
    },
    {
      selector: 'edge',
      style: {
        ...text,
        width: 1.3,
        color: themeColour('muted'),
        'curve-style': 'bezier',
        'line-color': themeColour('edge'),
        'target-arrow-color': themeColour('edge'),
        'target-arrow-shape': 'triangle',
        'arrow-scale': 0.9,
        'font-size': 10,
        'text-rotation': 'autorotate',
      },
    },
    { selector: 'edge:loop', style: { 'control-point-step-size': 55, 'text-rotation': 'none' } },
    { selector: 'edge.crowded', style: { label: '' } },
    { selector: 'edge.named', style: { label: 'data(text)' } },
    {
      selector: 'edge.near',
      style: {
        width: 2,
        'line-color': themeColour('accent'),
        'target-arrow-color': themeColour('accent'),
      },
    },
    {
      selector: 'node:selected',
      style: { 'outline-color': themeColour('accent'), 'outline-width': 3, 'font-weight': 700 },
    },
  ];
}
