"""Finds, by the indentation, which block lacks its closing brace."""

from lark import Token

from ra_dsl.syntax.tokens import stand_in, start_of, starts_line, starts_statement


def surplus_openings(tokens: list[Token]) -> int:
    """The number of opening braces less the number of closing ones."""
    return sum((token.type == "LBRACE") - (token.type == "RBRACE") for token in tokens)


def close_blocks(tokens: list[Token]) -> tuple[list[Token], list[Token]]:
    """The tokens with the missing braces put in, and the opening braces that lacked them."""
    missing = surplus_openings(tokens)
    if missing <= 0:
        return tokens, []
    mended: list[Token] = []
    unclosed: list[Token] = []
    opened: list[tuple[Token, int]] = []
    indent = 0
    for index, token in enumerate(tokens):
        if starts_line(tokens, index):
            indent = token.column or 0
            # A block's own closing brace lines up with its first line; anything else stands further in.
            reach = indent + 1 if token.type == "RBRACE" else indent
            ends_block = token.type == "RBRACE" or starts_statement(tokens, index, in_brackets=False)
            while ends_block and opened and len(unclosed) < missing and reach <= opened[-1][1]:
                if mended[-1] is opened[-1][0]:
                    # Nothing here is indented, so the layout tells nothing.
                    return tokens, []
                unclosed.append(opened.pop()[0])
                mended.append(stand_in("RBRACE", "}", token, start_of(token)))
        if token.type == "LBRACE":
            opened.append((token, indent))
        elif token.type == "RBRACE" and opened:
            opened.pop()
        mended.append(token)
    return mended, unclosed
