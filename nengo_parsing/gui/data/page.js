/* What our pages add to the Nengo GUI's. It runs before the plots and sliders are made. */

/* A slider stays where it was put: over a reset, and when an edit replaces the server's slider. */
Nengo.Slider.prototype.on_sim_reset = function () {};
const set_status = Nengo.SimControl.prototype.set_status;
Nengo.SimControl.prototype.set_status = function (status) {
    for (const plot of status === 'building' ? Nengo.Component.components : []) {
        for (const slider of (plot.sliders || []).filter(slider => slider.fixed)) {
            plot.send_value(slider.index, slider.value);
        }
    }
    set_status.call(this, status);
};

/* The editor starts at the script's first lines, which say what the sliders do. */
const on_code = Nengo.Ace.prototype.on_message;
Nengo.Ace.prototype.on_message = function (event) {
    const is_first = !this.current_code;
    on_code.call(this, event);
    if (is_first) {
        this.editor.session.setScrollTop(0);
    }
};

/* A view keeps its result until there is another, and scrolls if that does not fit. */
Nengo.HTMLView.prototype.update = function () {
    const view = this.pdiv;
    view.style.overflow = 'auto';
    view.onwheel = event => view.scrollHeight > view.clientHeight && event.stopPropagation();
    this.data_store.update();
    const latest = this.data_store.get_last_data()[0];
    if (latest && latest !== this.shown) {
        view.innerHTML = this.shown = latest;
    }
};

/* Else a reset, which goes back to time 0, would show the start of the last run. */
control.addEventListener('sim_reset', () => Nengo.Component.components
    .filter(plot => plot instanceof Nengo.HTMLView).forEach(view => view.data_store.reset()));

$('<span>A red connection inhibits.</span>')
    .css({float: 'right', marginRight: '1em'}).insertAfter('#build-progress');

function add_sentence_box(uid) {
    const form = $(`
        <form id="sentence_form" style="flex:none; margin:0; padding:6px 12px; background:#f5f5f5">
            <div style="display:flex; gap:8px; align-items:center; white-space:nowrap">
                <label for="sentence" style="margin:0">1. Type a sentence</label>
                <input id="sentence" class="form-control" autocomplete="off">
                <button class="btn btn-primary">2. Press Enter</button>
                <select id="sentence_menu" class="form-control" style="width:11em"
                        aria-label="Earlier sentences and examples"></select>
            </div>
            <div id="sentence_error" class="text-danger" role="alert"></div>
            <div id="known_words" class="text-muted small"></div>
        </form>`).insertBefore('#vmiddle');
    const box = $('#sentence');
    const send = () => {
        const text = box.data('sent', box.val()).val();
        $.post('sentence', {uid, text}, error => {
            $('#sentence_error').text(error);
            window.dispatchEvent(new Event('resize'));
        }, 'json');
    };
    form.on('keydown keyup', event => event.stopPropagation());  // the GUI's hotkeys
    form.on('submit', () => { send(); return false; });
    $('#sentence_menu').on('change', function () { box.val(this.value); send(); });
    /* Play reads what the box shows, also if Enter was not pressed. */
    const play = sim.play;
    sim.play = () => box.val() === box.data('read') ? play.call(sim) : send();
}

Nengo.show_sentences = function (state) {
    if (state && !$('#sentence_form').length) {
        add_sentence_box(state.uid);
    }
    $('#sentence_form').toggle(Boolean(state));
    if (state) {
        const box = $('#sentence'), before = box.data('read');
        if ([before || '', box.data('sent')].includes(box.val())) {  // else the user is typing
            box.val(state.texts[0]);
        }
        box.data('read', state.texts[0]);
        $('#sentence_menu').empty().append(
            $('<option selected disabled>').text('Or choose one'),
            state.texts.map(text => new Option(text)));
        $('#known_words').text(state.known.length ? 'It knows: ' + state.known.join(', ') : '');
    }
    window.dispatchEvent(new Event('resize'));
};
