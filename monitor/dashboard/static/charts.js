// Draws the figures that charts.py put in the page. Linked charts zoom together, each fitting its own y axis.
const DAY = 864e5;
const linkedCharts = [...document.querySelectorAll(".chart.linked")];
const periodButtons = document.querySelectorAll(".zoom button");
let wholePeriod, shownPeriod;

// Plotly's dates have no zone, and Date.parse would take the browser's.
const toTime = (text) => Date.parse(text.length > 10 ? `${text.replace(" ", "T")}Z` : text);
const toText = (time) => new Date(time).toISOString().slice(0, 19).replace("T", " ");

// `keep` are values that stay in view, and `within` bounds what a wide interval or a clipped trace may add.
function fittedRange(data, { keep = [], within = [-Infinity, Infinity], margin = 0.06 } = {}, period = null) {
  let low = Math.min(...keep), high = Math.max(...keep);
  for (const trace of data) {
    trace.y.forEach((value, at) => {
      const time = period && toTime(trace.x[at]);
      if (value === null || (period && (time < period[0] || time > period[1]))) return;
      const shown = trace.fill || trace.meta === "clipped" ? Math.min(Math.max(value, within[0]), within[1]) : value;
      low = Math.min(low, shown);
      high = Math.max(high, shown);
    });
  }
  if (low > high) return undefined;
  const room = margin * Math.max(high - low, 0.01 * Math.abs(high)) || 1;
  return [low === 0 && data[0].base === undefined ? 0 : low - room, high + room];
}

function zoom(period, pressed = null) {
  shownPeriod = period;
  for (const button of periodButtons) button.setAttribute("aria-pressed", button === pressed);
  for (const chart of linkedCharts) {
    const range = fittedRange(chart.data, chart.layout.meta, period);
    Plotly.relayout(chart, { "xaxis.range": period.map(toText), ...(range && { "yaxis.range": range }) });
  }
}

function draw(chart, { data, layout }) {
  const period = linkedCharts.includes(chart) ? wholePeriod : null;
  const axis = { gridcolor: "#edf0f3", zerolinecolor: "#8b95a1", linecolor: "#c3cad3" };
  const hasLegend = data.length > 1;
  const tickformatstops = [{ dtickrange: [null, 20 * DAY], value: "%-d %b\n%Y" }];
  const dates = period && { type: "date", range: period.map(toText), hoverformat: "%a %-d %b %Y", tickformatstops };
  return Plotly.newPlot(chart, data, {
    font: { family: getComputedStyle(chart).fontFamily, size: 11, color: "#5b6675" },
    margin: { l: 44, r: 8, t: hasLegend ? 24 : 6, b: 24 },
    showlegend: hasLegend,
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", traceorder: "normal", itemdoubleclick: false },
    hovermode: "x unified",
    hoverlabel: { bgcolor: "#fff", bordercolor: "#c3cad3", font: { color: "#1c2430" }, namelength: 40 },
    // A finger has to scroll the page, so there the buttons zoom.
    dragmode: period && !matchMedia("(pointer: coarse)").matches ? "zoom" : false,
    ...layout,
    xaxis: { ...axis, showline: true, automargin: true, spikethickness: -2, spikecolor: "#8b95a1", ...dates, ...layout.xaxis },
    yaxis: { ...axis, fixedrange: true, nticks: 6, range: fittedRange(data, layout.meta, period) },
  }, { displayModeBar: false, responsive: true, showTips: false, doubleClick: false, showAxisRangeEntryBoxes: false });
}

async function drawAll() {
  const charts = [...document.querySelectorAll(".chart")];
  const figures = new Map(charts.map((chart) => [chart, JSON.parse(chart.nextElementSibling.textContent)]));
  const lines = linkedCharts.flatMap((chart) => figures.get(chart).data).filter((trace) => !trace.fill);
  const first = Math.min(...lines.map((trace) => toTime(trace.x[0])));
  const last = Math.max(...lines.map((trace) => toTime(trace.x.at(-1))));
  shownPeriod = wholePeriod = [Math.min(first, last - 7 * DAY) - DAY, last + DAY];
  for (const [chart, figure] of figures) await draw(chart, figure);

  for (const chart of linkedCharts) {
    // Only a drag reports the two ends under these names, so that `zoom` does not set itself off.
    chart.on("plotly_relayout", (change) => {
      if ("xaxis.range[0]" in change || "xaxis.range[1]" in change) zoom(chart.layout.xaxis.range.map(toTime));
    });
    chart.on("plotly_doubleclick", () => zoom(wholePeriod, periodButtons[periodButtons.length - 1]));
  }
  for (const button of periodButtons) {
    const start = Number(button.dataset.days) ? last - button.dataset.days * DAY : -Infinity;
    button.addEventListener("click", () => zoom([Math.max(start, wholePeriod[0]), wholePeriod[1]], button));
  }
  // recovery.js sends the model price at another recovery, or null to take it away.
  document.addEventListener("what-if", ({ detail }) => {
    const chart = document.getElementById("chart-price");
    const data = chart.data.filter((trace) => trace.uid !== "what-if");
    const line = { color: "#00805e", dash: "dash", width: 1.5 };
    if (detail) data.push({ ...detail, uid: "what-if", mode: "lines", line, hovertemplate: "%{y:.2f}" });
    const yaxis = { ...chart.layout.yaxis, range: fittedRange(data, {}, shownPeriod) };
    Plotly.react(chart, data, { ...chart.layout, yaxis, showlegend: true });
  });
  document.body.dataset.charts = "drawn";
}

drawAll();
