import * as fc from 'fast-check';
import { ownWords } from './own-words.js';

const OWN = 'The kettle leaks at the handle.';
const OLD = 'Your invoice for March is attached.\nIt is due on Friday.';
const QUOTED = OLD.replace(/^/gm, '> ');
const DESK = 'Acme Help <help@acme.example>';

const ATTRIBUTIONS = [
  `On Mon, 2 Mar 2026 at 10:05, ${DESK} wrote:`,
  `On Mon, Mar 2, 2026 at 10:05 AM Acme Help <\nhelp@acme.example> wrote:`,
  `On Mon, Mar 2, 2026 at 10:05 AM ${DESK}\nwrote:`,
  'On 3/2/26 10:05 AM, Acme Help wrote:',
  ' On Monday, March 2, 2026, 10:05:11 AM GMT, Acme Help <[email:abcdabcdabcdabcd]> wrote: ',
  `---- On Mon, 02 Mar 2026 10:05:00 +0100 ${DESK} wrote ----`,
  `Am Mo., 2. März 2026 um 10:05 Uhr schrieb Acme Help <\nhelp@acme.example>:`,
  `${DESK} schrieb am Mo., 2. März 2026,\n10:05:`,
  `${DESK} 于2026年3月2日周一\n10:05写道：`,
  'On Monday, 2 March 2026, Acme Help wrote:',
  'Am 02.03.26 um 10:05 schrieb Acme Help:',
  `Le lun. 2 mars 2026 à 10:05, ${DESK} a\nécrit\u00A0:`,
  `El lun, 2 mar 2026 a las 10:05, Acme (<help@acme.example>) escribió:`,
  `Il giorno lun 2 mar 2026 alle ore 10:05 ${DESK} ha scritto:`,
  `Em seg., 2 de mar. de 2026 às 10:05, ${DESK} escreveu:`,
  `Op ma 2 mrt 2026 om 10:05 schreef ${DESK}:`,
  `Den mån 2 mars 2026 kl 10:05 skrev ${DESK}:`,
  `man. 2. mar. 2026 kl. 10.05 skrev ${DESK}:`,
  `ma 2.3.2026 klo 10.05 Acme (help@acme.example) kirjoitti:`,
  `pon., 2 mar 2026 o 10:05 ${DESK}\nnapisał(a):`,
  'W dniu 2.03.2026 o 10:05, Acme Help pisze:',
  `пн, 2 мар. 2026 г. в 10:05, ${DESK}:`,
  `2026年3月2日(月) 10:05 ${DESK}:`,
  `2026/03/02 10:05、${DESK}のメール:`,
  `${DESK} 于2026年3月2日周一 10:05写道：`,
  `在 2026年3月2日，10:05，${DESK} 写道：`,
];

const HEADER_BLOCKS = [
  `From: ${DESK}\nSent: Monday, March 2, 2026 10:05 AM\nTo: Jo\nSubject: Invoice`,
  `________________________________\nFrom: Acme Help\nSent: 02 March 2026 10:05\nTo: Jo\nCc: Al\nSubject: Invoice`,
  `-----Original Message-----\nFrom: Acme [mailto:help@acme.example]\nSent: Monday\nSubject: Invoice`,
  `*From:* ${DESK}\n*Sent:* Monday\n*To:* Jo <jo@b.example>; Al\n<al@b.example>\n*Subject:* Invoice`,
  `Von: ${DESK}\nGesendet: Montag\nAn: Jo\nBetreff: Rechnung`,
  `De : ${DESK}\nEnvoyé : lundi\nÀ : Jo\nObjet : Facture`,
  `De: Acme\nEnviado el: lunes\nPara: Jo\nAsunto: Factura`,
  `Da: Acme\nInviato: lunedì\nA: Jo\nOggetto: Fattura`,
  `Van: Acme\nVerzonden: maandag\nAan: Jo\nOnderwerp: Factuur`,
  `Från: Acme\nSkickat: måndag\nTill: Jo\nÄmne: Faktura`,
  `Od: Acme\nWysłano: poniedziałek\nDo: Jo\nTemat: Faktura`,
  `От: Acme\nОтправлено: 2 марта\nКому: Jo\nТема: Счёт`,
  `差出人: Acme\n送信日時: 2026年3月2日\n宛先: Jo\n件名: 請求書`,
  `发件人：Acme\n发送时间：2026年3月2日\n收件人：Jo\n主题：发票`,
  'From: Acme\nSent: Monday',
  '-----Ursprüngliche Nachricht-----',
  '------------------ 原始邮件 ------------------',
  '##- Please type your reply above this line -##',
  '--- Reply ABOVE THIS LINE to add a comment ---',
  '##- Bitte geben Sie Ihre Antwort über dieser Zeile ein -##',
];

describe('quoted replies', () => {
  it.each(ATTRIBUTIONS)('leaves out what follows %j', (line) => {
    expect(ownWords(`${OWN}\n\n${line}\n\n${QUOTED}\n`)).toBe(OWN);
    expect(ownWords(`${OWN}\n${line}\n${OLD}`.replaceAll('\n', '\r\n'))).toBe(OWN);
    expect(ownWords(`${OWN}\n\n${`${line.trim()}\n\n${OLD}`.replace(/^/gm, '> ')}`)).toBe(OWN);
    expect(ownWords(`${line}\n${QUOTED}\n\n${OWN}`)).toBe(OWN);
  });

  it.each(HEADER_BLOCKS)('leaves out what follows %j', (block) => {
    expect(ownWords(`${OWN}\n\n${block}\n\n${OLD}`)).toBe(OWN);
  });

  it.each([
    `${OWN}\n\nAcme Help wrote:\n${QUOTED}`,
    `${OWN}\n\nOn Monday, Acme Help wrote:\n${QUOTED}`,
    `${OWN}\n\n> I paid twice last month.\n> My bank has confirmed it.`,
    `${OWN}  ${ATTRIBUTIONS[0]} Your invoice is attached.`,
  ])('leaves out the history in %j', (mail) => expect(ownWords(mail)).toBe(OWN));

  it('keeps the answers of an inline reply', () => {
    const mail = `Hello,\n\n${ATTRIBUTIONS[0]}\n> Which model?\nThe K2.\n\n> Since when?\n>> Earlier\nSince May.`;
    expect(ownWords(mail)).toBe('Hello,\n\nThe K2.\n\nSince May.');
  });

  it('keeps a dated line of the writer above an attribution', () => {
    const own = 'On 1 March 2026 the kettle began to leak';
    expect(ownWords(`${own}\n${ATTRIBUTIONS[0]}\n${QUOTED}`)).toBe(own);
  });

  it('keeps an error that the writer quotes above the history', () => {
    const own = 'It shows:\n> E42 dry boil';
    expect(ownWords(`${own}\n\n${ATTRIBUTIONS[0]}\n${QUOTED}`)).toBe(own);
  });

  it.each([
    `<div dir="ltr">${OWN}</div><br><div class="gmail_quote"><div class="gmail_attr">On Mon, 2 Mar 2026 at 10:05, Acme &lt;<a href="mailto:a@acme.example">a@acme.example</a>&gt; wrote:<br></div><blockquote class="gmail_quote"><div>${OLD}</div><blockquote>Older</blockquote></blockquote></div>`,
    `<div>${OWN}</div><div class="gmail_quote"><div class="gmail_attr">Acme, dydd Llun:</div><blockquote class="gmail_quote">${OLD}</blockquote></div>`,
    `<div>${OWN}</div><hr><div id="divRplyFwdMsg"><b>Feladó:</b> Acme</div><div>${OLD}</div>`,
    `<p>${OWN}</p><div style="border-top:solid"><p><b>From:</b> Acme<br><b>Sent:</b> Monday<br><b>Subject:</b> Invoice</p></div><p>${OLD}</p>`,
    `<html><body>${OWN}<br><div id="AppleMailSignature">Sent from my iPhone</div><blockquote type="cite">${OLD}</blockquote></body></html>`,
    `<div class="moz-cite-prefix">Am 02.03.26 um 10:05 schrieb Acme:<br></div><blockquote type="cite"><p>${OLD}</p></blockquote><p>${OWN}</p><pre class="moz-signature">-- <br>Jo Lind</pre>`,
    `<div>${OWN}</div><div class="yahoo_quoted"><div>${OLD}</div></div>`,
    `<p>${OWN}</p><p>On 3/2/26 10:05, Acme wrote:</p><blockquote><p>${OLD}</p></blockquote>`,
    `<div>${OWN}</div><div class="gmail_signature"><div>Jo Lind</div><div>Buyer, Lind &amp; Co</div></div>`,
  ])('reads the HTML mail %#', (html) => expect(ownWords(html)).toBe(OWN));
});

describe('signatures and footers', () => {
  it.each([
    'Kind regards,\nJo Lind\nHead of purchasing, Lind & Co Ltd.\nTel: +44 20 7946 0000\nwww.lind.example',
    'Thanks,\nJo',
    'Best,\njo',
    'Med venlig hilsen / Best regards\nJo',
    'This email and any attachments are confidential.',
    'If you are not the intended recipient, please notify the sender.',
    'This email may be confidential. If it reached you in error, notify me.',
    'Best regards, Jo Lind',
    'Thanks and regards\n\nJO LIND',
    '-- \nJo Lind\nWe bring the good things in life to your door.',
    '--\nJo Lind | Buyer\njo@lind.example',
    'Jo Lind\nBuyer\nPhone: 020 7946 0000',
    'Mit freundlichen Grüßen\n\nJo Lind\nLind GmbH\n\nSitz der Gesellschaft: Bonn\nAmtsgericht Bonn HRB 1234',
    'Cordialement,\nJo Lind',
    'Un saludo,\nJo',
    'Cordiali saluti\nJo',
    'Atenciosamente,\nJo',
    'Met vriendelijke groet,\nJo van Lind',
    'Med vänliga hälsningar\nJo',
    'Pozdrawiam\nJo',
    'С уважением,\nЙо Линд',
    'よろしくお願いいたします。\n\n----------\n株式会社リンド\n山田 太郎\nTEL: 03-0000-0000\n----------',
    '此致\n敬礼\n王明',
    'Sent from my iPhone',
    'Sent from my Samsung Galaxy smartphone.',
    'Sent from Yahoo Mail on Android',
    'Get Outlook for iOS<https://aka.ms/o0ukef>',
    'Von meinem iPad gesendet',
    'Envoyé de mon iPhone',
    'Отправлено с iPhone',
    'iPhoneから送信',
    '发自我的iPhone',
    'Regards\nJo\nThis email is confidential and intended solely for the\naddressee. If you received it in error, delete it.',
    '*****\nDISCLAIMER\n\nThe information in this e-mail may be privileged. Unauthorised use is prohibited.\n\nWe accept no liability for viruses in this message.',
    'Diese E-Mail enthält vertrauliche Informationen. Wenn Sie nicht der richtige Adressat sind, informieren Sie den Absender.',
    "Ce message est confidentiel. Si vous l'avez reçu par erreur, avertissez l'expéditeur.",
    'Este mensaje es confidencial y se dirige exclusivamente a su destinatario.',
    'Данное сообщение конфиденциально. Если вы получили его по ошибке, сообщите отправителю.',
    '本メールには機密情報が含まれます。誤って受信された場合は送信者にご連絡ください。',
    '本邮件含有保密信息，仅限于指定收件人。',
    'Please consider the environment before printing this email.',
  ])('leaves out %j', (tail) => {
    expect(ownWords(`${OWN}\n\n${tail}\n`)).toBe(OWN);
    expect(ownWords(`${OWN}\n\n${tail}\n\n${HEADER_BLOCKS[1]}\n\n${OLD}`)).toBe(OWN);
  });

  it.each(['P.S. The lid is loose too.', 'The lid is loose too.', 'Order 12 was not complete'])(
    'keeps %j below a signature',
    (more) => {
      expect(ownWords(`${OWN}\n\nRegards,\nJo\n\n${more}`)).toBe(`${OWN}\n\n${more}`);
    },
  );
});

describe('forwards', () => {
  const HEADERS = `From: Jo <jo@lind.example>\nDate: Monday\nSubject: Kettle\nTo: Al\n\n`;
  const FORWARD = `---------- Forwarded message ---------\n${HEADERS}${OWN}`;

  it.each([FORWARD, HEADERS + OWN, `Begin forwarded message:\n\n${(HEADERS + OWN).replace(/^/gm, '> ')}`])(
    'keeps the content of %j',
    (mail) => {
      expect(ownWords(mail)).toBe(`Kettle\n\n${OWN}`);
      expect(ownWords(`Sent from my iPhone\n\n${mail}`)).toBe(`Kettle\n\n${OWN}`);
      for (const note of ['FYI', 'Please see below.', 'Siehe unten', 'Can you look into this?'])
        expect(ownWords(`${note}\n\nRegards\nAl\n\n${mail}`)).toBe(`${note}\n\nKettle\n\n${OWN}`);
    },
  );

  it('leaves out the signature and history of the forwarded mail', () => {
    expect(ownWords(`${FORWARD}\n\nRegards\nJo\n\n${ATTRIBUTIONS[0]}\n${QUOTED}`)).toBe(`Kettle\n\n${OWN}`);
  });

  it('goes by the subject where a forward looks like a reply', () => {
    expect(ownWords(`One for you\n\n${HEADERS}${OWN}`, true)).toContain(OWN);
    expect(ownWords(`One for you\n\n${HEADERS}${OWN}`)).toBe('One for you');
  });

  it('leaves out a forward below a message of its own', () => {
    const own =
      'We have ordered from you for years and would like to open a trade account for our three branches in Leeds.';
    expect(ownWords(`${own}\n\n${FORWARD}`)).toBe(own);
  });

  it.each(['My balance is below zero.', 'The dent is on the side, below the lid.', 'Help with this kettle, it leaks.'])(
    'does not take %j for "see below"',
    (own) => expect(ownWords(`${own}\n\n${ATTRIBUTIONS[0]}\n${QUOTED}`)).toBe(own),
  );
});

it.each([
  'Saving fails with:\n\n> I could not write the file.\n> Try again later.',
  'I cannot log in.\n\n> Your account is locked.\n> Contact your administrator.',
  '> npm run build\n> tsc\n\nerror TS2304',
  'The build log wrote:\n> out of memory',
  'The patch:\n--- a/x.c\n+++ b/x.c\n@@ -1 +1 @@\n-old\n+new\n--\n2.39.1',
  'From: Jo <jo@lind.example>\nDate: Mon, 2 Mar 2026\nSubject: [PATCH] Fix the leak\n\nIt leaks.',
  'The dump fails here\n--\n-- Table structure\n--\nCREATE TABLE t (id int);',
  'This is slow\n--\nSELECT 1',
  'Steps\n--\nOpen the page and press the button twice.',
  'Hello\n\nThanks\n\nThe new version still crashes when it starts.',
  'Thanks, but it still leaks.\nRegards to the team, who were kind.',
  'It leaks.\nThanks, Jo, but that did not help',
  '谢谢，商品破损',
  'They signed it\nAll the best!\nRegards, (see the log) and that did not answer my question at all.',
  'Sent from my iPhone, the photos never arrive.',
  'Please rebook me.\n\nFrom: London\nTo: Paris\nDate: 3 May 2026',
  'They lied.\nOn 3 May 2026 the bank wrote:\nYour loan is paid off.',
  'Log:\n2026-03-02 10:05:11 worker wrote:\n512 bytes',
  'It fails.\nOriginal message:\nDisk full',
  'Bounces look like this\n```\nFrom: a@b.example\nTo: c@d.example\nSubject: x\n\nRegards\nJo\n```',
  'Hello,\n\nI got this email by mistake and it holds confidential data of another customer.',
  'The footer is wrong. It reads:\n\nThis email is confidential and intended solely for the addressee.',
  '<p>It says</p><blockquote>Disk full</blockquote>',
])('leaves the ticket %j alone', (ticket) => expect(ownWords(ticket)).toBeUndefined());

it('only ever leaves lines out', () => {
  const parts = [OWN, QUOTED, '', '--', 'Regards', 'Jo', '```', 'FYI', ...ATTRIBUTIONS, ...HEADER_BLOCKS];
  const property = fc.property(fc.array(fc.constantFrom(...parts), { maxLength: 12 }), (lines) => {
    const mail = [OWN, '', ...lines].join('\n');
    const own = ownWords(mail) ?? mail;
    expect(own.startsWith(OWN)).toBe(true);
    for (const line of own.split('\n')) expect(mail).toContain(line);
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});

it.each(['> ', 'On 1 2026 wrote ', '-', 'Regards\n', '--\n', 'From: a\n', '<blockquote>a<br>', 'Aa '])(
  'gets through a megabyte of %j',
  (run) => expect(ownWords(`${OWN}\n\nSent from my iPad\n\n${run.repeat(1e6 / run.length)}`) ?? OWN).toContain(OWN),
);
