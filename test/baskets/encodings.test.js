import { baskets as read, UsageError } from 'basketflow';
import { expect } from 'chai';
import iconv from 'iconv-lite';
import { fileWith } from '../support/files.js';

/** By encoding, a grocer's goods in languages that use it. */
const GOODS = {
  cp949: ['우유,식빵,계란,사과,라면,김치,두부,생수,맥주,소주,돼지고기,양파,고추장,참기름,요구르트,초콜릿'],
  gbk: ['牛奶,面包,鸡蛋,苹果,方便面,酸奶,豆腐,矿泉水,啤酒,大米,猪肉,洋葱,酱油,香蕉,饼干,巧克力'],
  big5: ['牛奶,麵包,雞蛋,蘋果,泡麵,優酪乳,豆腐,礦泉水,啤酒,白米,豬肉,洋蔥,醬油,香蕉,餅乾,巧克力'],
  shift_jis: [
    '牛乳,食パン,たまご,りんご,ラーメン,納豆,豆腐,お茶,ビール,おにぎり,豚肉,玉ねぎ,しょうゆ,バナナ,ヨーグルト,チョコレート',
  ],
  'euc-jp': [
    '牛乳,食パン,たまご,りんご,ラーメン,納豆,豆腐,お茶,ビール,おにぎり,豚肉,玉ねぎ,しょうゆ,バナナ,ヨーグルト,チョコレート',
  ],
  'windows-1252': [
    'café,crème fraîche,pâté,thé vert,bière,pêches,céréales,œufs,gâteau,légumes,maïs,purée',
    'Käse,Brötchen,Müsli,Äpfel,Weißbier,Öl,Gemüse,Würstchen,Süßwaren,Hähnchen,Nüsse,Getränke',
    'jamón,azúcar,piña,limón,atún,plátano,champú,maíz,café,salmón,jalapeño,té',
    'pão,feijão,açúcar,maçã,limão,café,óleo,sabão,macarrão,água,linguiça,pêssego',
    'mjölk,bröd,smör,ägg,äpple,kött,blåbär,rødkål,æbler,øl,grädde,sås',
  ],
  'windows-1250': [
    'masło,jabłka,żółty ser,śmietana,mąka,kiełbasa,ogórki,bułki,ryż,sól,wędlina,pieczywo świeże',
    'mléko,máslo,sýr,rohlík,šunka,čaj,rýže,kuře,těstoviny,třešně,špenát,hořčice',
  ],
  'windows-1251': ['молоко,хлеб,яйца,яблоки,сыр,масло,чай,вода,пиво,рис,свинина,лук,сахар,бананы,печенье,шоколад'],
  'koi8-r': ['молоко,хлеб,яйца,яблоки,сыр,масло,чай,вода,пиво,рис,свинина,лук,сахар,бананы,печенье,шоколад'],
  'windows-1253': ['γάλα,ψωμί,αυγά,μήλα,τυρί,βούτυρο,τσάι,νερό,μπύρα,ρύζι,κρεμμύδι,ζάχαρη'],
  'windows-1254': ['süt,yoğurt,şeker,çay,ayçiçek yağı,pirinç,soğan,fındık,salça,kaşar,ıspanak,zeytinyağı'],
  'windows-1255': ['חלב,לחם,ביצים,תפוחים,גבינה,חמאה,תה,מים,בירה,אורז,בצל,סוכר'],
  'windows-1256': ['حليب,خبز,بيض,تفاح,جبن,زبدة,شاي,ماء,عصير,أرز,بصل,سكر'],
  'windows-874': ['นมสด,ขนมปัง,ไข่ไก่,แอปเปิ้ล,บะหมี่,เต้าหู้,น้ำดื่ม,เบียร์,ข้าวสาร,หมู,น้ำปลา,กล้วย'],
};

/** `right`, `asks` if the refusal offers the true encoding or any, or else the wrong items. */
async function outcomeOf(names, encoding) {
  const text = `order,item\n${names.map((name, index) => `${index},${name}\n`).join('')}`;
  const file = fileWith(iconv.encode(text, encoding), 'o.csv');
  const itemsBy = async (options) => (await read(file, options).collect()).flatMap(({ items }) => items).join();
  expect(await itemsBy({ encoding })).to.equal(names.join());
  return itemsBy({}).then(
    (items) => (items === names.join() ? 'right' : items),
    (error) => (error instanceof UsageError && error.message.includes('`encoding') ? 'asks' : error.message),
  );
}

describe('legacy encodings', () => {
  for (const [encoding, languages] of Object.entries(GOODS)) {
    const lists = languages.map((goods) => goods.split(','));

    it(`tells ${encoding} from a dozen names`, async () => {
      for (const names of lists) expect(await outcomeOf(names, encoding)).to.equal('right');
    });

    it(`never takes four names in ${encoding} for others`, async () => {
      for (const names of lists)
        for (let first = 0; first < names.length; first += 4)
          expect(await outcomeOf(names.slice(first, first + 4), encoding)).to.be.oneOf(['right', 'asks']);
    });
  }
});
