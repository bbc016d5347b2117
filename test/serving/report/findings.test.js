import { bundles, compare, report, substitutes } from 'basketflow';
import { expect } from 'chai';
import { ON_WORKERS } from '../../support/arbitraries.js';
import { failureOf } from '../../support/command.js';
import { fileWith, folderWith } from '../../support/files.js';
import { dataOf, holding, ORDERS, revenueOf, shopFile } from './shop.js';

const VALUES = { valueColumn: ['Quantity', 'Unit price'] };

describe("the report's figures", () => {
  let [file, html, data] = [];
  const nameOf = (product) => data.products[product].name;
  const months = Array.from({ length: 12 }, (_, month) =>
    ORDERS.filter(({ day }) => Number(day.slice(5, 7)) === month + 1),
  );
  const histories = [...new Set(ORDERS.map(({ customer }) => customer))]
    .filter(Boolean)
    .map((customer) => ORDERS.filter((order) => order.customer === customer));

  before(async () => (data = dataOf((html = await report((file = shopFile()), { segment: 'Region' })))));

  it('are the same on workers, in many partitions', async () => {
    expect(dataOf(await report(file, { segment: 'Region' }, { ...ON_WORKERS, partitions: 5 }))).to.eql(data);
  });

  it('add up the orders and the revenue, in all and of each product, by month', () => {
    const seriesOf = (...item) => ({
      revenue: revenueOf(ORDERS, ...item),
      orders: months.map((orders) => holding(orders, ...item).length),
      revenues: months.map((orders) => revenueOf(orders, ...item)),
    });
    expect(data).to.deep.include({ orders: 3000, shop: seriesOf() });
    expect(data.products.map(({ name }) => name)).to.have.members([...new Set(ORDERS.flatMap(({ items }) => items))]);
    for (const product of data.products)
      expect(product).to.deep.include({ ...seriesOf(product.name), count: holding(ORDERS, product.name).length });
  });

  it('have the offers of `bundles` and the pairs of `substitutes`', async () => {
    const offers = await bundles(file, { chance: 'size', disjoint: true, by: 'value', top: 10, ...VALUES }).collect();
    expect(offers[0].items).to.eql(['honey', 'tea']);
    expect(
      data.offers.map(({ products, count, expected, value }) => [
        products.map(nameOf),
        count,
        (count - expected).toFixed(6),
        value,
      ]),
    ).to.eql(offers.map(({ items, count, extra, value }) => [items, count, extra.toFixed(6), value]));
    const avoided = await substitutes(file).collect();
    expect(avoided[0].items).to.eql(['cola', 'pop']);
    expect(data.substitutes.map(({ products, count, expected }) => [products.map(nameOf), count, expected])).to.eql(
      avoided.map(({ items, count, expected }) => [items, count, Number(expected.toFixed(1))]),
    );
  });

  it('have the planted partners, with their counts', () => {
    const found = data.products.flatMap(({ name, partners }) =>
      partners.map(([other, count]) => [name, nameOf(other), count]),
    );
    // Each of the 30 products has a chance of 5% of one that is not planted.
    const pairs = [
      ['pop', 'jam 2'],
      ['honey', 'tea'],
      ['tea', 'honey'],
      ['jam 2', 'pop'],
    ];
    expect(found).to.eql(pairs.map((pair) => [...pair, holding(ORDERS, ...pair).length]));
  });

  it('set the last months against those before, and each segment against the rest', async () => {
    const contrast = (some, others, more, less) => {
      const [up, down] = [more, less].map((names) =>
        names.map((name) => ({
          product: data.products.findIndex((product) => product.name === name),
          count: holding(some, name).length,
          otherCount: holding(others, name).length,
        })),
      );
      return { orders: some.length, otherOrders: others.length, more: up, less: down };
    };
    expect(data.calendar).to.include({ unit: 'month', recent: 2 });
    expect(data.trends).to.eql(contrast(months.slice(10).flat(), months.slice(8, 10).flat(), ['cocoa'], ['sorbet']));
    const [south, north] = ['south', 'north'].map((name) => ORDERS.filter(({ region }) => region === name));
    expect(data.segments).to.eql([
      { name: 'south', ...contrast(south, north, [], ['wool']) },
      { name: 'north', ...contrast(north, south, ['wool'], []) },
    ]);
    const rows = await compare(file, { segment: 'Region', maxLength: 1 }).collect();
    expect(new Set(rows.flatMap(({ items }) => items))).to.eql(new Set(['wool']));
  });

  it('count the repeat orders, and who went on to what', () => {
    const later = histories.flatMap((orders) => orders.slice(1));
    const rebought = histories.flatMap((orders) =>
      orders.flatMap(({ items }, place) => items.filter((item) => holding(orders.slice(0, place), item).length > 0)),
    );
    expect(data.repeats).to.eql({
      customers: histories.length,
      returning: histories.filter(({ length }) => length > 1).length,
      orders: histories.flat().length,
      laterOrders: later.length,
      revenue: revenueOf(histories.flat()),
      laterRevenue: revenueOf(later),
      laterLines: later.flatMap(({ items }) => items).length,
      rebought: rebought.length,
    });
    const firstDay = (orders, item) => holding(orders, item)[0]?.day;
    const followed = (item, other) => [
      item,
      other,
      histories.filter((orders) => firstDay(orders, other) > firstDay(orders, item)).length,
    ];
    expect(data.sequels.map(({ item, other, count }) => [nameOf(item), nameOf(other), count])).to.eql([
      followed('printer', 'ink'),
    ]);
    for (const { name, buyers } of data.products)
      expect(buyers).to.equal(histories.filter((orders) => firstDay(orders, name)).length);
  });

  it('name no customer, nor does a warning or a filter', async () => {
    expect(html).not.to.include('SECRET');
    const notices = [];
    const clashing = shopFile({ orders: ORDERS.map((order) => ({ ...order, id: order.id % 700 })) });
    const pages = [
      await report(clashing, {}, { onNotice: (text) => notices.push(text) }),
      await report(file, { where: ['Customer!=SECRET3,SECRET4'] }),
      await report(file, { where: ['Customer=secret3'] }, { onNotice: (text) => notices.push(text) }),
      await report(
        folderWith({ 'customer=SECRET1/a.csv': 'Order,Product,Quantity\n1,tea,-1\n1,jam,1\n2,tea,1\n2,jam,1' }),
      ),
    ];
    expect(notices.join()).to.include('SECRET3');
    for (const page of pages) expect(page).not.to.match(/secret\d/i);
    expect((await failureOf(report(file, { segment: 'Customer' }))).message).to.include('names customers');
  });

  it('do without a date or a price that cannot be read', async () => {
    const spoilt = ORDERS.with(2990, {
      ...ORDERS[2990],
      day: 'soon',
      lines: [{ item: 'tea', quantity: 1, price: 'free' }],
    });
    const notices = [];
    const own = dataOf(await report(shopFile({ orders: spoilt }), {}, { onNotice: (text) => notices.push(text) }));
    expect(own).to.include({ orders: 3000, hasPrices: false });
    expect(own.shop.orders.reduce((a, b) => a + b)).to.equal(2999);
    expect(notices.join('\n')).to.match(/money is left out.*"free"/);
  });

  it('have no value where only some files have prices', async () => {
    const files = [
      shopFile(),
      shopFile({ without: ['Unit price'], orders: ORDERS.map((order) => ({ ...order, id: order.id + 5000 })) }),
    ];
    expect(dataOf(await report(files))).to.include({ orders: 6000, hasPrices: false });
  });

  it('keep a stray year out of the charts', async () => {
    const own = dataOf(await report(shopFile({ orders: ORDERS.with(0, { ...ORDERS[0], day: '1970-01-01' }) })));
    expect(own.calendar.periods.map(({ orders }) => orders)).to.eql(
      months.map(({ length }, month) => length - Number(month === 0)),
    );
  });

  it('choose a support where the usual one gives nothing, or a flood', async () => {
    const sparse = Array.from({ length: 900 }, (_, basket) => [`a${basket % 300}`, `b${basket % 300}`]);
    expect(dataOf(await report(sparse))).to.include({ total: 600 });
    expect(dataOf(await report(Array(2).fill(Array.from({ length: 40 }, (_, index) => index))))).to.include({
      maxLength: 2,
    });
  });

  it('are empty for an empty file', async () => {
    expect(dataOf(await report(fileWith('')))).to.deep.include({ orders: 0, products: [], offers: [], rules: [] });
  });
});
