# One strategy's holdings on a tile of paths, and what a year does to them.
# Where something comes in pairs, 0 is conventional and 1 is index-linked.

from libc.math cimport INFINITY, NAN
from libc.string cimport memset

from tp2._core.alm.contracts cimport Contract, Position, add_timed_swap, black, renew, settle
from tp2._core.alm.curves cimport value_of
from tp2._core.alm.market cimport Market, Study, book_prices, expected
from tp2._core.alm.rebalancing cimport BONDS, CASH, CLASSES, EQUITY, LINKED, Mix, rebalance
from tp2._core.alm.tile cimport LONGEST, VECTORS, Tile, at_least, copy, fill
from tp2._core.lanes cimport exp_of, if_less, least, magnitude, most, splat, vd


cdef enum:
    CONTRACTS = 8  # that a strategy may hold

cdef enum:
    MATCH_BOTH, MATCH_CONVENTIONAL, MATCH_LINKED

cdef enum:
    FIRST_DEFICIT, FIRST_LOAN, REAL_COSTS, LEAST_SURPLUS, IMBALANCE, TOTALS

cdef struct Strategy:
    Mix mix
    int[2] rolling_terms
    int matching_term, matching_bonds, matching_short, has_put, put_deferred, contract_count
    double matching_share, matching_cost, put_strike, put_volatility, put_dividend_yield
    Contract[CONTRACTS] contracts

cdef struct Book:
    Tile assets, gains, costs, matched, options, put_cover, put_premium
    Tile[CLASSES] held
    Tile[TOTALS] totals
    Tile[2] rolling_value
    Position[CONTRACTS] positions
    int[16] matched_until  # two are used; the rest keep what follows aligned
    Tile[2][2 * LONGEST + 1] matching, rolling  # faces by date


cdef inline void open_book(Book *b, double capital, int years) noexcept nogil:
    cdef int i
    memset(b, 0, <char *>b.matching - <char *>b)
    for i in range(VECTORS):
        b.assets[i] = b.held[CASH][i] = splat(capital)
        b.totals[FIRST_DEFICIT][i] = b.totals[FIRST_LOAN][i] = splat(years + 1)
        b.totals[LEAST_SURPLUS][i] = splat(INFINITY)


cdef inline void _match(Book *b, const Strategy *s, const Study *study, Market *m, int year,
                        int linked) noexcept nogil:
    """Redeems, values and extends the matching ladder of one kind of bond."""
    cdef Tile *faces = &b.matching[linked][year]
    cdef Tile *book_price = book_prices(study, m, linked)
    cdef Tile value, index, own, other
    cdef bint alone = s.matching_bonds != MATCH_BOTH
    cdef int i, j, held = b.matched_until[linked] - year, term = study.reach[2 * year + linked]
    cdef double lowest = -INFINITY if s.matching_short else 0
    cdef vd face, paid, booked, charge
    if alone:
        term = max(term, study.reach[2 * year + 1 - linked])
    for i in range(VECTORS):
        index[i] = m.prices[i] if linked else splat(1)
    if year and held >= 0:
        value_of(value, faces, book_price, held, False)
        for i in range(VECTORS):
            b.held[CASH][i] += index[i] * faces[0][i]
            b.matched[i] += index[i] * value[i]
            b.gains[i] += index[i] * (faces[0][i] + value[i])
    for j in range(max(held, 0) + 1, min(term, s.matching_term) + 1):
        expected(own, study, m, linked, year, j)
        if alone:
            expected(other, study, m, 1 - linked, year, j)
            for i in range(VECTORS):
                own[i] += other[i] / m.prices[i] if linked else other[i] * m.prices[i]
        for i in range(VECTORS):
            faces[j][i] = face = s.matching_share * at_least(own[i], lowest)
            paid = index[i] * face * m.price[linked][j][i]
            booked = index[i] * face * book_price[j][i]
            charge = s.matching_cost * magnitude(paid)
            b.held[CASH][i] -= paid + charge
            b.matched[i] += booked
            b.gains[i] += booked - paid
            b.costs[i] += charge
        b.matched_until[linked] = year + j


cdef inline void _roll(Book *b, int term, Market *m, int year, int linked) noexcept nogil:
    """A holding grows as one unit of the rolling ladder does. Redemptions buy the longest bond."""
    cdef Tile *faces = &b.rolling[linked][year]
    cdef Tile value
    cdef vd gain
    cdef int i, j
    if year:
        for i in range(VECTORS):
            faces[term][i] = faces[0][i] / m.price[linked][term][i]
    else:
        for j in range(1, term + 1):
            fill(faces[j], 1)
    value_of(value, faces, m.price[linked], term, False)
    if year:
        for i in range(VECTORS):
            gain = value[i] / b.rolling_value[linked][i] * (m.growth[i] if linked else splat(1)) - 1
            gain *= b.held[BONDS + linked][i]
            b.held[BONDS + linked][i] += gain
            b.gains[i] += gain
    copy(b.rolling_value[linked], value)


cdef inline void _take_income(Book *b, const Strategy *s, Market *m, int year) noexcept nogil:
    cdef Tile received
    cdef double guarantee = s.put_strike - 1, owed = s.put_deferred
    cdef vd rise
    cdef int i, c
    for i in range(VECTORS):
        received[i] = b.held[CASH][i] * m.interest[i] + b.held[EQUITY][i] * m.dividend[i]
        if s.has_put:
            received[i] += (b.put_cover[i] * at_least(guarantee - m.equity_return[i], 0)
                            - owed * b.put_premium[i])
    for c in range(s.contract_count):
        settle(&s.contracts[c], &b.positions[c], year, m.interest, received)
    for i in range(VECTORS):
        rise = b.held[EQUITY][i] * m.equity_return[i]
        b.gains[i] += received[i] + rise
        b.held[EQUITY][i] += rise
        b.held[CASH][i] += received[i]


cdef inline void _invest(Book *b, const Mix *mix) noexcept nogil:
    """Divides the first day's spare cash by the weights, at no cost."""
    cdef int i, kind
    cdef vd spare
    for i in range(VECTORS):
        spare = at_least(b.held[CASH][i], 0)
        b.held[CASH][i] -= spare
        for kind in range(CLASSES):
            b.held[kind][i] += spare * mix.weights[kind]


cdef inline void _renew_derivatives(Book *b, const Strategy *s, const Study *study, Market *m,
                                    int year) noexcept nogil:
    cdef Tile premiums
    cdef vd discount, kept
    cdef double paid_now = not s.put_deferred
    cdef int i, c
    for i in range(VECTORS):
        b.gains[i] -= b.options[i]
        b.options[i] = premiums[i] = splat(0)
    if s.has_put:
        kept = exp_of(splat(-s.put_dividend_yield))
        for i in range(VECTORS):
            discount = exp_of(-m.interest[i]) if study.drawn_rate else m.price[0][1][i]
            b.put_cover[i] = b.held[EQUITY][i]
            b.put_premium[i] = b.put_cover[i] * black(
                kept, s.put_strike * discount, s.put_volatility, 1)
            b.options[i] = premiums[i] = paid_now * b.put_premium[i]
            b.held[CASH][i] -= premiums[i]
    for c in range(s.contract_count):
        renew(&s.contracts[c], &b.positions[c], year, m.price[0], b.held[CASH], premiums, b.options)
    for i in range(VECTORS):
        b.gains[i] += b.options[i] - premiums[i]


cdef inline void _close_year(Book *b, const Market *m, int year, double rounding) noexcept nogil:
    """Adds up the assets, and notes any deficit, and any gap between the assets and their flows."""
    cdef int i
    cdef vd equity, cash, bonds, assets, gap, size, surplus
    cdef double uncounted = 0 if year else INFINITY
    for i in range(VECTORS):
        equity, cash = b.held[EQUITY][i], b.held[CASH][i]
        bonds = b.held[BONDS][i] + b.held[LINKED][i]
        assets = equity + cash + bonds + b.matched[i] + b.options[i]
        gap = assets - b.assets[i] - (b.gains[i] - m.payment[i] - b.costs[i])
        size = (equity + magnitude(cash) + bonds + magnitude(b.matched[i]) + magnitude(b.options[i])
                + magnitude(b.assets[i]) + magnitude(m.payment[i]) + rounding)
        surplus = assets - m.liability[i] + uncounted
        b.assets[i] = assets
        b.totals[IMBALANCE][i] = most(magnitude(gap) / size, b.totals[IMBALANCE][i])
        b.totals[REAL_COSTS][i] += b.costs[i] / m.prices[i]
        b.totals[LEAST_SURPLUS][i] = least(b.totals[LEAST_SURPLUS][i], surplus)
        b.totals[FIRST_DEFICIT][i] = _first_short(
            b.totals[FIRST_DEFICIT][i], surplus, year, rounding)


cdef inline vd _first_short(vd first, vd amount, int year, double rounding) noexcept nogil:
    return if_less(amount, splat(-rounding), least(splat(year), first), first)


cdef inline void run_year(Book *b, const Strategy *s, const Study *study, Market *m,
                          int year) noexcept nogil:
    cdef int i, linked
    for i in range(VECTORS):
        b.gains[i] = -b.matched[i]
        b.matched[i] = b.costs[i] = splat(0)
    if year:
        _take_income(b, s, m, year)
    for i in range(VECTORS):
        b.held[CASH][i] -= m.payment[i]
    for linked in range(2):
        if s.matching_term and s.matching_bonds != (MATCH_CONVENTIONAL if linked else MATCH_LINKED):
            _match(b, s, study, m, year, linked)
        if s.rolling_terms[linked]:
            _roll(b, s.rolling_terms[linked], m, year, linked)
    if year:
        rebalance(&s.mix, b.held, b.costs)
    else:
        _invest(b, &s.mix)
    for i in range(VECTORS):
        b.totals[FIRST_LOAN][i] = _first_short(
            b.totals[FIRST_LOAN][i], b.held[CASH][i], year, study.rounding)
    if s.has_put or s.contract_count:
        _renew_derivatives(b, s, study, m, year)
    _close_year(b, m, year, study.rounding)


cdef inline void asset_duration(vd *to, Book *b, const Strategy *s, const Study *study, Market *m,
                                int year) noexcept nogil:
    """Years to payment, weighted by value, of the bonds and swaps, over all the assets."""
    cdef Tile timed
    cdef int i, linked, c
    fill(to, 0)
    for linked in range(2):
        value_of(timed, &b.matching[linked][year], book_prices(study, m, linked),
                 b.matched_until[linked] - year, True)
        for i in range(VECTORS):
            to[i] += timed[i] * (m.prices[i] if linked else splat(1))
        if s.rolling_terms[linked]:
            value_of(
                timed, &b.rolling[linked][year], m.price[linked], s.rolling_terms[linked], True)
            for i in range(VECTORS):
                to[i] += b.held[BONDS + linked][i] * timed[i] / b.rolling_value[linked][i]
    for c in range(s.contract_count):
        add_timed_swap(&s.contracts[c], &b.positions[c], year, m.price[0], to)
    for i in range(VECTORS):
        to[i] = if_less(splat(study.rounding), b.assets[i], to[i] / b.assets[i], splat(NAN))
