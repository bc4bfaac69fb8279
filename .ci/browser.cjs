// Checks the reports that .ci/browser made, at desktop and phone width, in a narrow font and a wide one.
const assert = require('node:assert/strict');
const fs = require('node:fs');
const path = require('node:path');
const { pathToFileURL } = require('node:url');
const { chromium } = require('playwright-core');

const [executablePath, results] = process.argv.slice(2);
const awkwardName = '<b>A & "B"</b>';
const studiesOfHatcheries = ['fit', 'forecast'];
const studies = fs.readdirSync(path.join(__dirname, 'browser-jobs')).filter(name => name.endsWith('.toml')).map(name => path.parse(name).name);
const fonts = ['Liberation Sans', 'DejaVu Sans'];

// Measures every label in the chart's own units: against the chart, against any viewport that clips it, and against the other labels.
function measureLabels(font) {
  const ruler = document.createElement('canvas').getContext('2d');
  const widthIn = family => {
    ruler.font = `20px ${family}`;
    return ruler.measureText('Median 0.7').width;
  };
  if (widthIn(`"${font}", monospace`) === widthIn('monospace')) {
    return [`the font ${font} is not installed`];
  }

  const faults = [];
  for (const chart of document.querySelectorAll('figure > svg')) {
    chart.setAttribute('font-family', font);
    const frame = chart.getBoundingClientRect();
    const scale = frame.width / chart.viewBox.baseVal.width;
    const labels = [...chart.querySelectorAll('text')].map(text => {
      const own = text.getBoundingClientRect();
      const [left, right] = [own.left, own.right].map(x => (x - frame.left) / scale);
      const [top, bottom] = [own.top, own.bottom].map(y => (y - frame.top) / scale);
      return { text, left, right, top, bottom };
    });
    const title = chart.querySelector('title').textContent;
    labels.forEach((label, i) => {
      for (let view = label.text.ownerSVGElement; view; view = view.ownerSVGElement) {
        const { x, y, width, height } = view.viewBox.baseVal;
        if (label.left < x - 1 || label.right > x + width + 1 || label.top < y - 1 || label.bottom > y + height + 1) {
          faults.push(`${title}: "${label.text.textContent}" is cut off`);
        }
      }

      // A label's box has about two units of empty space above and below its letters.
      for (const other of labels.slice(0, i)) {
        const across = Math.min(label.right, other.right) - Math.max(label.left, other.left);
        const down = Math.min(label.bottom, other.bottom) - Math.max(label.top, other.top);
        if (across > 1 && down > 4) {
          faults.push(`${title}: "${label.text.textContent}" runs into "${other.text.textContent}"`);
        }
      }
    });
  }

  return faults;
}

function survey() {
  const charts = [...document.querySelectorAll('figure > svg')];
  return {
    drawn: charts.map(chart => chart.getBoundingClientRect().width > 250 && chart.querySelectorAll('svg path').length > 0),
    chartTexts: charts.flatMap(chart => [...chart.querySelectorAll('text')].map(text => text.textContent)),
    cells: [...document.querySelectorAll('td')].map(cell => cell.textContent),
    heading: document.querySelector('h1').textContent,
    injected: document.querySelectorAll('b, script').length,
    scrollsSideways: document.documentElement.scrollWidth > window.innerWidth,
    figures: [...document.querySelectorAll('figcaption a')].map(link => link.getAttribute('href')),
  };
}

async function check(browser, study, width) {
  const folder = path.join(results, study);
  const address = pathToFileURL(path.join(folder, 'report.html')).href;
  const page = await browser.newPage({ viewport: { width, height: 800 } });
  const problems = [];
  page.on('console', message => problems.push(`console: ${message.text()}`));
  page.on('pageerror', error => problems.push(`error: ${error.message}`));
  page.on('request', request => request.url() === address || problems.push(`request: ${request.url()}`));
  await page.goto(address);
  const seen = await page.evaluate(survey);

  assert.deepEqual(problems, []);
  assert.ok(seen.drawn.length > 0 && seen.drawn.every(Boolean), 'a chart is missing or empty');
  for (const font of fonts) {
    const faults = await page.evaluate(measureLabels, font);
    assert.ok(faults.length === 0, `in ${font}:\n  ${faults.join('\n  ')}`);
  }

  assert.ok(!seen.scrollsSideways, 'the page is wider than the window');
  assert.equal(seen.injected, 0, 'a name became markup');
  assert.ok(seen.heading.includes(awkwardName), 'the title is not shown as typed');
  if (studiesOfHatcheries.includes(study)) {
    assert.ok(seen.chartTexts.some(text => text.includes(awkwardName)), 'no chart shows the hatchery as typed');
    assert.ok(seen.cells.some(cell => cell.includes(awkwardName)), 'no table shows the hatchery as typed');
  }

  const isSvg = text => !new DOMParser().parseFromString(text, 'image/svg+xml').querySelector('parsererror');
  for (const figure of seen.figures) {
    assert.ok(await page.evaluate(isSvg, fs.readFileSync(path.join(folder, figure), 'utf8')), `${figure} does not open alone`);
  }

  console.log(`ok  ${study} at ${width} px: ${seen.drawn.length} charts`);
  await page.close();
}

(async () => {
  const args = ['--disable-gpu', '--disable-quic', '--no-first-run', '--disable-background-networking', '--disable-component-update', '--disable-sync'];
  const browser = await chromium.launch({ executablePath, args });
  for (const study of studies) {
    for (const width of [1200, 375]) {
      await check(browser, study, width).catch(error => {
        console.error(`FAILED  ${study} at ${width} px: ${error.message}`);
        process.exitCode = 1;
      });
    }
  }

  await browser.close();
})();
