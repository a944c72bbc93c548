"""Plain words of tone and of chatter, which say how a post feels and not what it is about.

A sentiment lexicon would not do, as "cancelled", "war" and "racist" name subjects. The lists are
model-labelled.
"""

_TONE = {
    "en": """absurd adorable amazing angry annoyed annoying appreciate appreciated ashamed ass
        asshole awesome awful bad badly beautiful best better bitch bless brilliant bs bullshit
        cheers congrats congratulations cool crap crazy cute damn dear disappointed disappointing
        disappointment disgrace disgraceful disgusting dumb enjoy enjoyed excellent excited exciting
        fabulous fail failed fantastic fav fave favorite favourite fine frustrated frustrating
        frustration fuck fucked fuckin fucking fun funny glad good grateful great greatest ha
        haha hahaha happy hate hated hates hell hilarious hope hopefully hoping horrible idiot
        idiots impressed impressive incredible insane interesting kudos lmao lmfao lol love loved
        lovely loves loving luck lucky mad nice omg pathetic perfect pissed pleased poor pretty
        proud ridiculous sad sadly scary shame shameful shit shitty smh sorry stupid suck sucked
        sucks super sweet terrible terrifying thank thankful thanks thankyou thx ty ugh unacceptable
        unbelievable upset welcome wonderful worse worst wow wrong wtf yay
        absolutely actually ah aint ain't already amp anymore anyone anything anyway aren't bc btw
        can't cannot cant couldn't cuz definitely didn't didnt doesn't doesnt don't dont dude else
        em everybody everyone everything folks gonna gotta guess guy guys hadn't hasn't haven't
        he'll hello hey hi hmm honestly idk imo isn't isnt it'll ive kinda literally maybe nobody
        nope nothing oh ok okay please pls plz ppl probably really seriously shouldn't somebody
        someone something stuff sure tbh thats they'll they've thing things tho totally truly ur
        wanna wasn't we'll we've weren't won't wont wouldn't ya yall y'all yeah yep yes yet yo
        you'd you'll you've youre""",
    "es": """alegría amor bien buen buena buenas bueno buenos excelente favor felicidades
        felicitaciones feliz genial gracias gran hola horrible jaja jajaja jajajaja lamentable mal
        mala malo mejor mierda muchas orgullo peor puta saludos triste vergüenza""",
    "pt": """amo amor bem boa bom caralho feliz horrível kk linda lindo mal melhor merda obrigada
        obrigado odeio ótimo parabéns pior porra ruim triste vergonha""",
    "fr": """adore beau belle bien bon bonjour bonne bravo génial heureux honte mal mauvais mdr
        meilleur merci merde nul pire ptdr putain triste""",
    "de": """beste besser bitte dank danke freue freut geil glückwunsch gut gute guten gutes hallo
        herzlichen leider liebe scheiße schlecht schlimm schön toll traurig vielen""",
    "it": """bella bellissimo bello bene bravo buon buona buongiorno cazzo ciao complimenti felice
        grazie meglio merda peggio schifo triste vergogna""",
    "ar": """احب الله جدا جميل حلو رائع سيء شكرا مبروك والله هه""",
}

TONE_WORDS = frozenset(word for words in _TONE.values() for word in words.split())
