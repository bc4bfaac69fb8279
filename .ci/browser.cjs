// Checks the reports that .ci/browser made, at desktop and phone width.
const assert = require('node:assert/strict');
const fs = require('node:fs');
const path = require('node:path');
const { pathToFileURL } = require('node:url');
const { chromium } = require('playwright-core');

const [executablePath, results] = process.argv.slice(2);
const awkwardName = '<b>A & "B"</b>';
const studiesOfHatcheries = ['fit', 'forecast'];
const studies = ['simulate', 'stability', 'sensitivity', ...studiesOfHatcheries];

function survey() {
  const charts = [...document.querySelectorAll('figure > svg')];
  const spills = (text, box) => {
    const own = text.getBoundingClientRect();
    return own.left < box.left - 1 || own.right > box.right + 1 || own.top < box.top - 1 || own.bottom > box.bottom + 1;
  };
  return {
    drawn: charts.map(chart => chart.getBoundingClientRect().width > 250 && chart.querySelectorAll('svg path').length > 0),
    chartTexts: charts.flatMap(chart => [...chart.querySelectorAll('text')].map(text => text.textContent)),
    cutOff: charts.flatMap(chart => [...chart.querySelectorAll('text')].filter(text => spills(text, chart.getBoundingClientRect())).map(text => text.textContent)),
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
  assert.deepEqual(seen.cutOff, [], 'text runs off a chart');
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
