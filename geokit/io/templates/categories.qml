<!DOCTYPE qgis>
<qgis version="3.22" styleCategories="Symbology{{ '|Forms' if style.read_only }}">
  <renderer-v2 type="categorizedSymbol" attr="{{ style.attribute }}">
    <categories>
      {% for item in style.categories %}
      <category value="{{ item.value }}" label="{{ item.label }}" symbol="{{ loop.index0 }}" render="true"/>
      {% endfor %}
    </categories>
    <symbols>
      {% for item in style.categories %}
      <symbol type="{{ symbol }}" name="{{ loop.index0 }}" alpha="1">
        <layer class="Simple{{ symbol|capitalize }}" enabled="1">
          <Option type="Map">
            <Option type="QString" name="color" value="{{ item.color or '255,255,255,0' }}"/>
            <Option type="QString" name="outline_color" value="{{ item.outline }}"/>
            <Option type="QString" name="outline_width" value="{{ 0.1 if item.color else 0.3 }}"/>
            <Option type="QString" name="size" value="{{ item.size }}"/>
          </Option>
        </layer>
      </symbol>
      {% endfor %}
    </symbols>
  </renderer-v2>
  {% if style.read_only %}
  <editable>{% for name in style.read_only %}<field name="{{ name }}" editable="0"/>{% endfor %}</editable>
  {% endif %}
</qgis>
