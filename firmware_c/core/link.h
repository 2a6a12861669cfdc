/* Answers the requests of docs/link.md. */
#ifndef LINK_H
#define LINK_H

/* Answer one, if one is waiting. */
void link_poll(void);

#endif
