import * as common from '@grafana/grafana-foundation-sdk/common';
import * as dashboards from '@grafana/grafana-foundation-sdk/dashboard';
import { DataqueryBuilder } from '@grafana/grafana-foundation-sdk/prometheus';
import { PanelBuilder as StatBuilder } from '@grafana/grafana-foundation-sdk/stat';
import { PanelBuilder as TimeseriesBuilder } from '@grafana/grafana-foundation-sdk/timeseries';

const DATASOURCE = { type: 'prometheus', uid: '${datasource}' };

/** One figure. It turns red from `redFrom` up. */
export function stat({ title, description, unit, query, redFrom }) {
  const steps = [{ value: null, color: 'text' }, ...(redFrom ? [{ value: redFrom, color: 'red' }] : [])];
  return new StatBuilder()
    .title(title)
    .description(description)
    .unit(unit)
    .datasource(DATASOURCE)
    .withTarget(new DataqueryBuilder().refId('A').expr(query).instant())
    .reduceOptions(new common.ReduceDataOptionsBuilder().calcs(['lastNotNull']))
    .thresholds(new dashboards.ThresholdsConfigBuilder().mode(dashboards.ThresholdsMode.Absolute).steps(steps))
    .graphMode(common.BigValueGraphMode.None)
    .span(4)
    .height(4);
}

/** Lines over time. `queries` maps each legend to its query, and the legends that match `dashed` are drawn so. */
export function chart({ title, description, unit, queries, stacked = false, dashed, span = 8 }) {
  const targets = Object.entries(queries).map(([legend, query], index) =>
    new DataqueryBuilder().refId('ABCD'[index]).expr(query).legendFormat(legend).range(),
  );
  const panel = new TimeseriesBuilder()
    .title(title)
    .description(description)
    .unit(unit)
    .min(0)
    .datasource(DATASOURCE)
    .targets(targets)
    .fillOpacity(stacked ? 40 : 5)
    .stacking(new common.StackingConfigBuilder().mode(stacked ? common.StackingMode.Normal : common.StackingMode.None))
    .legend(new common.VizLegendOptionsBuilder().showLegend(true).placement(common.LegendPlacement.Bottom))
    .tooltip(new common.VizTooltipOptionsBuilder().mode(common.TooltipDisplayMode.Multi))
    .span(span)
    .height(8);
  if (!dashed) return panel;
  return panel.overrideByRegexp(String(dashed), [
    { id: 'custom.lineStyle', value: { fill: 'dash', dash: [4, 6] } },
    { id: 'custom.fillOpacity', value: 0 },
  ]);
}

/** A choice among the values that a label has in a selector. */
export function labelVariable(label, selector) {
  return new dashboards.QueryVariableBuilder(label)
    .datasource(DATASOURCE)
    .query(`label_values(${selector}, ${label})`)
    .refresh(dashboards.VariableRefresh.OnTimeRangeChanged)
    .sort(dashboards.VariableSort.AlphabeticalAsc);
}

/** `rows` maps each row's title to its panels. */
export function dashboard({ uid, title, from, variables = [], rows }) {
  const builder = new dashboards.DashboardBuilder(title)
    .uid(uid)
    .tags(['precedent'])
    .time({ from, to: 'now' })
    .refresh('30s')
    .tooltip(dashboards.DashboardCursorSync.Crosshair)
    .link(
      new dashboards.DashboardLinkBuilder('Precedent')
        .type(dashboards.DashboardLinkType.Dashboards)
        .tags(['precedent'])
        .includeVars(true),
    )
    .variables([
      new dashboards.DatasourceVariableBuilder('datasource').type('prometheus'),
      labelVariable('namespace', 'up{job="precedent"}'),
      ...variables,
    ]);
  let id = 0;
  for (const [name, panels] of Object.entries(rows)) {
    builder.withRow(new dashboards.RowBuilder(name).id(++id));
    for (const panel of panels) builder.withPanel(panel.id(++id));
  }
  return builder.build();
}
