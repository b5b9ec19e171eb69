// What mail clients and writers put around a message, by language. Each list is alternatives of a regular
// expression, split by commas. They are matched only against lines of bounded length.

const oneOf = (list: string): string => `(?:${list.trim().replace(/,\s+/g, '|')})`;
const pattern = (source: string): RegExp => new RegExp(source, 'iu');
/** `\b` knows only ASCII. Chinese and Japanese put no space between words. */
const words = (spaced: string, unspaced = '(?!)'): RegExp =>
  pattern(`(?<![a-zà-ɏа-яё])${oneOf(spaced)}(?![a-zà-ɏа-яё])|${oneOf(unspaced)}`);

/** The verb of "On Monday, Mira wrote:". */
export const WROTE = words(
  `wrote, writes, schrieb, a écrit, escribió, ha scritto, escreveu, schreef, skrev, skrifaði, kirjoitti, pisze,
  napisała?, napsala?, пишет, (?:на)?писала?, írta, yazdı, έγραψε`,
  '写道, 寫道, 書きました, のメール, のメッセージ, 작성',
);

/** Its first word, in the languages that put the date first. */
export const ON_DATE = pattern(
  `^${oneOf('on, am, le, el, il, in data, em, no dia, op, den, på, þann, w dniu, dnia, dne')} |^[在於]`,
);

export const ORIGINAL_MESSAGE = pattern(
  `^${oneOf(`original (?:message|e-?mail), reply message, ursprüngliche nachricht, original-?nachricht,
  message d['’]origine, message original, mail original, mensaje original, messaggio originale, mensagem original,
  oorspronkelijk bericht, origineel bericht, ursprungligt meddelande, originalmeddelande,
  oprindelig (?:meddelelse|besked), opprinnelig melding, original melding, alkuperäinen viesti, wiadomość oryginalna,
  oryginalna wiadomość, исходное сообщение, 元のメッセージ, オリジナルメッセージ, 原始邮件, 原始郵件, 邮件原件, 回复的原邮件`)}$`,
);

export const FORWARDED_MESSAGE = pattern(
  `^${oneOf(`(?:begin )?forwarded (?:message|e-?mail)(?: from .*)?, forwarded by .*,
  (?:anfang der )?weitergeleiteten? nachricht, (?:début du )?message (?:transféré|réexpédié),
  (?:inicio del )?mensaje reenviado, (?:inizio )?messaggio inoltrato, (?:início da )?mensagem (?:re)?encaminhada,
  (?:begin )?doorgestuurd bericht, vidarebefordrat (?:meddelande|mejl|brev),
  (?:start på )?videresendt (?:meddelelse|besked|melding|mail), (?:edelleen ?lähetetty|välitetty) viesti,
  (?:początek )?przekazan(?:a|ej) wiadomoś(?:ć|ci), wiadomość przekazana(?: dalej)?, treść przekazanej wiadomości,
  пере(?:сылаемое|сланное|направленное|адресованное) сообщение, начало переадресованного (?:сообщения|письма),
  転送(?:された)?メ(?:ッセージ|ール), (?:下面是被)?转发的?(?:邮件|消息)(?:信息)?, (?:開始)?轉寄的?郵件`)}$`,
);

export const FORWARD_SUBJECT = pattern(
  `^\\s{0,9}${oneOf('fwd?, wg, tr, rv, enc, doorst, vb, vl, pd, пересл, 転送, 转发, 轉寄')} ?[:：]`,
);

/** A help desk's "Please type your reply above this line". */
export const REPLY_ABOVE = pattern(
  `^${oneOf(`(?:please |to reply.{0,9})?(?:do not |don['’]t )?(?:type|write|reply|respond|enter|add).{0,30} (?:above|below) this line,
  (?:bitte|antwort|schreiben).{0,40}(?:über|oberhalb|unterhalb) dieser (?:zeile|linie),
  (?:veuillez|merci de|répond|écri|saisi).{0,40}au-dessus de cette ligne,
  (?:por favor|escrib|respond).{0,40}(?:encima|arriba|sobre) (?:de )?esta línea,
  (?:si prega|per favore|digita|scriv|rispond).{0,40}sopra (?:a |di )?questa (?:riga|linea),
  (?:por favor|digite|escreva|respond|não escreva).{0,40}(?:acima|abaixo) desta linha,
  (?:typ|schrijf|antwoord|reageer|gelieve).{0,40}boven deze (?:regel|lijn),
  (?:vänligen|vennligst|skriv|svar).{0,40}(?:ovanför|over) den(?:na|ne| här) (?:rad|linje)e?n?,
  (?:kirjoita|vastaa).{0,30}tämän (?:rivin|viivan) yläpuolelle, (?:proszę|wpisz|odpow).{0,40}(?:powyżej tej linii|nad tą linią),
  (?:пожалуйста|введите|напишите|пишите|ответ).{0,40}(?:выше|над) этой (?:строк|лини|черт)[а-я]+,
  .{0,9}この(?:行|線)(?:より|の)上に, 请?在此(?:行|线)(?:上方|以上|之上)`)}.{0,30}$`,
);

const header = (names: string): RegExp => pattern(`^\\*{0,2}${oneOf(names)}\\*{0,2} ?[:：]\\*{0,2}`);

/** The lines of the header block that Outlook puts above the message it answers. */
export const HEADERS = {
  from: header(
    'from, von, de, da, van, från, fra, frá, lähettäjä, od, nadawca, от, от кого, 差出人, 送信者, 发件人, 寄件者, 寄件人, 보낸 ?사람',
  ),
  date: header(`sent, date, gesendet, datum, envoyé(?: le)?, enviad[oa](?: el| em)?, fecha, inviato, data, verzonden,
    skickat, sendt, dato, lähetetty, päiväys, wysłan[oe], отправлено, дата, 送信日時, 日付, 日時, 发送时间, 时间, 日期, 寄件日期, 보낸 ?날짜`),
  to: header(`to, cc, reply-to, an, à, a, pour, para, aan, till, til, vastaanottaja, do, dw, adresat, kopi[ae]?, кому,
    копия, 宛先, 收件人, 收件者, 抄送, 받는 ?사람`),
  subject: header(
    'subject, betreff, objet, sujet, asunto, oggetto, assunto, onderwerp, ämne, emne, efni, aihe, temat, тема, 件名, 主题, 主旨, 제목',
  ),
};

/** A note that sends the reader on to what is quoted below it. */
export const SEE_BELOW = words(
  `fyi, fya, fwd?, (?:see|read|find|the|per|as) below, below(?=[.,:!]|$| for| from| is| and), inline, forward(?:ing|ed), (?:look|deal|help) (?:at|into|with) this(?: one)?(?! [a-z]{2,}(?<!please)\\b),
  handle this, please (?:advise|handle), contact form, new (?:message|submission|enquiry|inquiry), (?:siehe|s\\.|mail|nachricht) unten, untenstehende?[nmr]?,
  s\\.u, zur (?:info|kenntnis), anbei, weitergeleitet, ci-dessous, ci-après, pour info(?:rmation)?, (?:ver|vea|de|más) abajo, a continuación,
  reenvío, (?:qui|vedi) sotto, di seguito, inoltro, abaixo, encaminho, hieronder, onderstaande?, ter info, nedan, nedenfor,
  nedenstående, se under, alla oleva, katso alta, tiedoksi, poniżej, przekazuję, (?:см\\.?|смотрите|письмо) ниже, пересылаю`,
  '下記, 以下[のをごに、], 転送, 如下, 见下, 見下, 下面, 下方, 转发',
);

/** "I" and "my": a person says them, and an error message or a legal footer does not. */
export const FIRST_PERSON = pattern(
  words(
    'my, ich, meine?[nmr]?, mir, mich, je, j, mon, yo, mis?, mio, mia, meu, minha, ik, mijn, jag, jeg, mój, moje, я, мой, мне',
    '私, 我(?!们|們)',
  ).source +
    `|(?<!(?:notify|inform|contact|let) )\\bme\\b|^i |\\bi(?:['’](?:m|ve|d|ll)| (?:am|was|have|had|got|did|do|can|would|want|need|think|[a-z]+ed))\\b`,
);

/** A closing that is never part of a sentence. The rest of its line is captured. */
export const CLOSING = pattern(
  `^${oneOf(`(?:(?:many )?thanks?(?: you)?,? ?(?:and|&)? )?(?:with )?(?:(?:kind|kindest|best|warm|warmest) )?(?:regards|rgds), best wishes,
  all the best, (?:yours )?(?:sincerely|faithfully|truly)(?: yours)?, respectfully,
  (?:(?:vielen )?danke? und )?(?:mit )?(?:(?:freundliche|beste|viele|liebe|herzliche|schöne)[nmr]? )?gr(?:ü|ue|u)(?:ß|ss)(?:en?)?(?: aus \\S+)?, mfg,
  (?:bien |très )?cordialement, bien à vous, (?:sincères |meilleures )?salutations(?: distinguées)?, cdlt,
  (?:un )?(?:cordial )?saludos?(?: cordial(?:es)?)?, atentamente, (?:cordiali |distinti )?saluti, cordialmente,
  atenciosamente, (?:com os )?(?:melhores )?cumprimentos, abraços?, (?:met )?(?:vriendelijke |hartelijke )?groet(?:en)?, mvg,
  hoogachtend, (?:med )?(?:vänliga? |bästa )?hälsning(?:ar)?, (?:med )?(?:venn?lige? |beste )?hils(?:en|ner), mvh,
  (?:ystävällisin |parhain )?terveisin, (?:með )?kveðj[au], z poważaniem, z wyrazami szacunku,
  (?:serdecznie )?pozdrawiam(?: serdecznie)?, pozdrowienia, с уважением, с наилучшими пожеланиями,
  (?:以上、?)?(?:どうぞ|何卒)?(?:よろしく|宜しく)お願い(?:いたします|致します|します|申し上げます), 敬具, 此致(?: ?敬礼)?, 祝好, 顺祝商祺`)}(?:[,.!。！，] ?(.*))?$`,
);

/** A closing that also stands in the middle of a message. */
export const THANKS = pattern(
  `^${oneOf(`(?:many )?thanks(?: again| a lot| in advance)?, thank you(?: very much| in advance)?, thx, cheers, best, br,
  danke, vielen dank, lg, vg, merci(?: beaucoup| d['’]avance)?, (?:muchas )?gracias, grazie(?: mille)?, obrigad[oa], att,
  (?:alvast )?bedankt, tack, takk?, kiitos, dziękuję, спасибо, 以上, 谢谢, 謝謝`)}(?:[,.!。！，] ?(.*))?$`,
);

const DEVICE =
  oneOf(`iphon[a-z'’]*, ipad[a-z'’]*, android[a-z]*, samsung, galaxy, huawei, xiaomi, pixel, xperia, blackberry,
  (?:smart|mobile |cell |windows )?phone, smartfona, mobile?, device, verizon[,]?, t-mobile, [45]g, lte, tablet, handy, móvil, celular, téléphone, outlook,
  (?:yahoo|proton|aol|gmx|web\\.de) ?mail, gmail, mail, courrier, correo, posta, ios, windows(?: 1[01])?, mac, почты(?: mail\\.ru)?`);
const LINKING =
  oneOf(`my, the, meinem, mon, mi, il mio, mio, meu, o meu, mijn, min, mojego, моего, мобильной, for, für, pour,
  para, per, voor, för, til, dla, для, on, app, secure email`);

/** "Sent from my iPhone" and "Get Outlook for iOS". Nothing but devices may follow, so that a sentence is not taken for one. */
export const SENT_FROM = pattern(
  `^(?:${oneOf(`sent (?:from|via|with|using), get, von, gesendet (?:von|mit), envoyé (?:de|depuis|à partir de), télécharge[rz], obtenir,
  enviado (?:desde|de|do), obtener, obter, inviato dal?, scarica, ottieni, (?:verstuurd|verzonden) (?:vanaf|vanuit|met), skickat från,
  hämta, sendt fra, hent, lähetetty, wysłan[eo] z, pobierz, отправлено (?:с|из), скачать`)}(?: ${LINKING}){0,2} ${DEVICE}(?:[ -](?:${DEVICE}|${LINKING}|s?\\d+)){0,5}(?: gesendet)?|${oneOf(
    `outlook (?:für|voor) \\w+ (?:herunterladen|beziehen|downloaden), [a-z ]{3,20}から送信, outlook for \\w+ ?を(?:入手|取得),
    diese nachricht wurde von meinem .{5,60} gesendet, [发發]自我的.{2,16}, 从我的.{2,16}发送, 從我的.{2,16}傳送, 获取 ?outlook for \\w+`,
  )})[.。]?(?: ?<?https?://\\S+)?(?:[,.]? (?:please )?(?:excuse|forgive) .{0,40})?$`,
);

/** How a legal footer speaks of the mail that it is in. */
export const THIS_MESSAGE = words(
  `the information (?:transmitted|contained), if you are not the intended, this (?:electronic )?(?:e-?mail|mail|message|communication|transmission), diese[r]? (?:e-?mail|mail|nachricht),
  ce (?:message|courriel|mail), cet e-?mail, este (?:mensaje|correo|e-?mail), esta mensagem,
  (?:questo|(?:il )?presente) messaggio, questa (?:e-?mail|mail|comunicazione), dit (?:e-?mail)?bericht, deze e-?mail,
  de[nt]+[ae] (?:e-?post[a-z]*|e-?mail|meddelande|meddelelse|melding|mejl), tä(?:mä|män) (?:sähköposti|viesti)[a-z]*,
  (?:ta|niniejsza|tej|niniejszej) wiadomoś(?:ć|ci), (?:это|данное|настоящее) (?:электронное )?(?:сообщение|письмо)`,
  '(?:この|本)(?:電子|e-?)?メール, [本此该](?:电子|電子)?[邮郵]件',
);

/** What a legal footer says: the mail is secret, is meant for one reader, may have gone astray, and binds nobody. */
export const LEGAL_CLAUSES = [
  `confiden[tcz], privileged, vertraulich, riservat, vertrouwelijk, konfiden, fortrolig, luottamuksel, poufn,
  конфиденциальн, 機密, 秘密, 保密, 机密`,
  `intended (?:recipient|solely|only|exclusively|for the), addressee, (?:solely|only) for the (?:use|person|individual|named),
  adressat, (?:richtige|beabsichtigte|vorgesehene) empfänger, destinat[aá][ir], geadresseerde, avsed[dt], (?:rette|tiltenkte?) mo[dt]ta,
  vastaanottaja, adresat, адресат, 宛先, 名宛人, (?:指定|预期)的?收件人, 仅[供限]`,
  `in error, by mistake, irrtümlich, par erreur, por error, per errore, por engano, per (?:abuis|ongeluk|vergissing), av misstag,
  ved en fe[ij]l, erehdyksessä, omyłkowo, przez pomyłkę, по ошибке, ошибочно, 誤って, 誤送信, 误收, 错收, 错误`,
  `(?:notify|inform|tell|contact|advise) (?:the sender|us immediately), den absender, l['’]expéditeur, al remitente, mittente,
  remetente, de afzender, avsändaren, a[fv]senderen, lähettäjä, nadawc, отправител, 送信者, 发件人`,
  `prohibited, unauthori[sz]ed, nicht gestattet, unbefugt, interdit, prohibid, vietat, proibid, verboden, förbjud, forbudt,
  kielletty, zabronion, запрещ, 禁止, 禁じ`,
  `(?:no|any|accept) (?:liability|responsibility), keine haftung, toute responsabilité, aansprakelijk, viruses`,
].map((clause) => pattern(oneOf(clause)));

/** The start of a footer that needs no other sign. */
export const BOILERPLATE = pattern(
  `^${oneOf(`(?:confidentiality (?:notice|note|statement)|(?:legal|e-?mail) disclaimer|vertraulichkeitshinweis|avis de confidentialité|aviso de confidencialidad)(?:$| ?:),
  (?:[^.]{0,80}[ ,.] ?)?registered in (?:england|scotland|ireland|wales)[^.]{0,60}(?:\\d{5}|no\\.), registered office ?:,
  sitz der gesellschaft, (?:registergericht|handelsregister|amtsgericht).{0,40}hr[ab] ?\\d, geschäftsführ(?:er|erin|ung) ?:,
  this (?:e-?mail|message)[,]? (?:and|including) (?:any|all|its) (?:attachments|files).{0,30} (?:confidential|privileged),
  (?:please )?(?:consider|think of|think about) the environment before,
  this (?:e-?mail|message) (?:has been|was) (?:checked|scanned) for viruses,
  you (?:are receiving|received) this (?:e-?mail |message )?because you, to unsubscribe(?: from this|[,] (?:e-?mail|click|send))`)}`,
);
